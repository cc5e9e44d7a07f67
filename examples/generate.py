"""Writes the example files. They are synthetic: they come from the laws below, not from any insurer or market."""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(2015)
count = rng.poisson(60 * 10)
days = np.sort(np.datetime64("2015-01-01") + rng.integers(0, 3653, count))
# Above 250,000, a Burr law whose tail has the shape 1 / (1.25 × 2) = 0.4.
losses = 250_000 + 700_000 * (rng.random(count) ** (-1 / 2) - 1) ** (1 / 1.25)
rows = [
    f"SYN-{number:04},{day},{loss:.0f}"
    for number, (day, loss) in enumerate(zip(days, losses, strict=True), 1)
]
Path(__file__).with_name("claims.csv").write_text("\n".join(["id,date,loss", *rows, ""]))

# A book that grows by 4% a year, whose amounts rise by 5% a year, and whose last two years are immature.
# In the money and the size of 2025 it has 400 claims a year, from a Lomax law of tail shape 0.4.
rng = np.random.default_rng(2025)
rows = []
for year, reported, developed in zip(
    range(2015, 2025), [1] * 8 + [0.9, 0.6], [1] * 8 + [1.05, 1.15], strict=True
):
    count = rng.poisson(400 * 1.04 ** (year - 2025) * reported)
    losses = 400_000 * rng.pareto(2.5, count) * 1.05 ** (year - 2025) / developed
    expenses = 0.08 * losses * (losses / 1e6) ** -0.2 * rng.lognormal(-0.18, 0.6, count)
    sums = np.ceil(losses / rng.beta(2, 3, count) / 1e5) * 1e5
    days = np.sort(np.datetime64(f"{year}-01-01") + rng.integers(0, 365, count))
    claims = zip(days, losses, expenses, sums, strict=True)
    rows += [
        f"{day},{loss:.0f},{alae:.0f},{insured:.0f}" for day, loss, alae, insured in claims if loss >= 400_000
    ]
rows = [f"SYN-{number:04},{row}" for number, row in enumerate(rows, 1)]
Path(__file__).with_name("renewal.csv").write_text("\n".join(["id,date,loss,alae,sum_insured", *rows, ""]))

# Daily returns: Student's t with 4 degrees of freedom, whose volatility drifts so that large moves cluster.
rng = np.random.default_rng(1991)
volatility = np.exp(0.09 * np.convolve(rng.normal(size=1700), 0.97 ** np.arange(201), "valid"))
returns = 0.006 * volatility * rng.standard_t(4, volatility.size)
Path(__file__).with_name("returns.csv").write_text("\n".join(["loss", *(f"{x:.6f}" for x in returns), ""]))

# Two lines of business, from Lomax laws of tail shape 0.4 whose scale rises by 4% a year. A claim is seen only
# from its policy's deductible up, and is recorded only up to its limit.
rng = np.random.default_rng(2016)
count = rng.poisson(200 * 10)
years, lines = np.sort(rng.integers(2015, 2025, count)), rng.choice(["motor", "product"], count, p=[0.7, 0.3])
losses = np.where(lines == "motor", 150_000, 300_000) * 1.04 ** (years - 2025) * rng.pareto(2.5, count)
deductibles, limits = (
    rng.choice([10_000, 25_000, 100_000], count),
    rng.choice([500_000, 1_000_000, 5_000_000], count),
)
claims = zip(years, lines, losses, deductibles, limits, strict=True)
rows = [
    f"{year},{line},{min(loss, limit):.0f},{deductible},{limit}"
    for year, line, loss, deductible, limit in claims
    if loss >= deductible
]
rows = [f"SYN-{number:04},{row}" for number, row in enumerate(rows, 1)]
Path(__file__).with_name("policies.csv").write_text(
    "\n".join(["id,year,line,loss,deductible,limit", *rows, ""])
)

# A large-loss listing of the usual size: four claims a year above 1,000,000, from a Pareto law with α = 1.8.
rng = np.random.default_rng(2024)
count = rng.poisson(4 * 10)
days = np.sort(np.datetime64("2015-01-01") + rng.integers(0, 3653, count))
listed = zip(days, 1_000_000 * (1 + rng.pareto(1.8, count)), strict=True)
rows = [f"SYN-{number:04},{day},{loss:.0f}" for number, (day, loss) in enumerate(listed, 1)]
Path(__file__).with_name("listing.csv").write_text("\n".join(["id,date,loss", *rows, ""]))

# A fire book with a premium of 24,000,000 in 2025, a loss ratio of 60% and the Swiss Re curve of c = 3.3. It grew by
# 3% a year, and its sums insured rose by 4%. Its profile is that of 2025, and its list has the losses above 500,000.
rng = np.random.default_rng(2026)
sums = rng.lognormal(np.log(1_200_000), 1.1, 9000)
sums = np.round(sums[sums < 20_000_000], -3)
edges = np.array([0, 500, 1000, 2000, 3000, 5000, 7500, 10_000, 15_000, 20_000]) * 1000
bands = np.searchsorted(edges, sums) - 1
premiums = sums * 0.92**bands
premiums *= 24_000_000 / premiums.sum()
rows = [
    "Fire portfolio 2025 (synthetic),,,",
    ",,,",
    "Sum insured band,No. of risks,Total sum insured,Premium",
]
for band in range(edges.size - 1):
    label = f"{edges[band] + 1:,} - {edges[band + 1]:,}" if band else f"up to {edges[1]:,}"
    own = bands == band
    rows.append(f'"{label}",{own.sum()},"{sums[own].sum():,.0f}","{premiums[own].sum():,.0f}"')
rows.append(f'Total,{sums.size},"{sums.sum():,.0f}","{premiums.sum():,.0f}"')
Path(__file__).with_name("profile.csv").write_text("\n".join([*rows, ""]))

b, g = np.exp(3.1 - 0.15 * 3.3 * 4.3), np.exp(3.3 * (0.78 + 0.12 * 3.3))
rates = 0.6 * premiums / (sums * np.log(g * b) * (1 - b) / (np.log(b) * (1 - g * b)))
rows = []
for year in range(2015, 2025):
    insured = np.repeat(sums, rng.poisson(rates * 1.03 ** (year - 2025))) * 1.04 ** (year - 2025)
    chances = np.maximum(rng.random(insured.size), 1 / g)
    losses = rng.permutation(insured * (1 - np.log(((1 - b) / chances - 1 + g * b) / (g - 1)) / np.log(b)))
    losses = losses[losses >= 500_000]
    days = np.sort(np.datetime64(f"{year}-01-01") + rng.integers(0, 365, losses.size))
    rows += [f"{day},{loss:.0f}" for day, loss in zip(days, losses, strict=True)]
rows = [f"SYN-{number:04},{row}" for number, row in enumerate(rows, 1)]
Path(__file__).with_name("fire.csv").write_text("\n".join(["id,date,loss", *rows, ""]))

# A windstorm model of 300 events, 1.5 a year in all. The larger are the rarer, and the surer in proportion.
rng = np.random.default_rng(2027)
means = np.round(np.exp(rng.uniform(np.log(300_000), np.log(300_000_000), 300)), -3)
rates = means**-0.75 * rng.lognormal(0, 0.5, means.size)
rates = np.round(1.5 * rates / rates.sum(), 7)
deviations = np.round(means * 0.9 * (means / 300_000) ** -0.15, -3)
maxima = np.round(means * rng.uniform(0.8, 1.2, means.size) * 30 * (means / 300_000) ** -0.35, -4)
events = enumerate(zip(rates, means, deviations, maxima, strict=True), 10_001)
rows = [f"{number},{rate:.7f},{mean:.0f},{sd:.0f},{most:.0f}" for number, (rate, mean, sd, most) in events]
Path(__file__).with_name("events.csv").write_text(
    "\n".join(["event_id,rate,loss,standard_deviation,maximum", *rows, ""])
)

# 1,000 years of those storms. A gamma factor of mean 1 and variance 0.5 scales each year's rates, so they cluster.
shares = means / maxima
sizes = shares * (1 - shares) / (deviations / maxima) ** 2 - 1
rows = []
for year in range(1, 1001):
    count = rng.poisson(rates.sum() * rng.gamma(2, 0.5))
    storms = rng.choice(means.size, count, p=rates / rates.sum())
    losses = maxima[storms] * rng.beta(shares[storms] * sizes[storms], (1 - shares[storms]) * sizes[storms])
    occurred = zip(np.sort(rng.integers(1, 366, count)), storms, losses, strict=True)
    rows += [f"{year},{day},{10_001 + storm},{loss:.0f}" for day, storm, loss in occurred]
Path(__file__).with_name("years.csv").write_text("\n".join(["year,day,event_id,loss", *rows, ""]))

# Liability claims, valued at each year end up to 2024. In the money of 2024 there are 165 a year above 100,000, from a
# Pareto law with α = 1.8, and amounts rise by 4% a year. Reports are late. A reserve starts 25% too low on average,
# with noise, and both errors fade until the claim is settled. The list has the claims that ever passed 250,000.
rng = np.random.default_rng(2029)
rows, listed = [], 0
for year in range(2013, 2025):
    for ultimate in 100_000 * 1.04 ** (year - 2024) * (1 + rng.pareto(1.8, rng.poisson(165))):
        delay = rng.choice(5, p=[0.55, 0.25, 0.11, 0.06, 0.03])
        life = max(rng.integers(5, 12) - delay, 2)
        done = np.minimum(np.arange(12) / life, 1)
        noise = np.cumsum(rng.normal(0, 0.3 / np.sqrt(life), 12)[::-1] * (done < 1)[::-1])[::-1]
        incurred = ultimate * 0.75 ** (1 - done) * np.exp(noise - 0.045 * (1 - done))
        paid = np.minimum.accumulate(np.minimum(ultimate * (0.03 + 0.97 * done**1.6), incurred)[::-1])[::-1]
        known = list(zip(range(year + delay, 2025), paid, incurred, strict=False))
        if any(amount >= 250_000 for _, _, amount in known):
            listed += 1
            rows += [f"SYN-{listed:04},{year},{valued},{p:.0f},{amount:.0f}" for valued, p, amount in known]
Path(__file__).with_name("triangle.csv").write_text(
    "\n".join(["claim,accident_year,valuation_year,paid,incurred", *rows, ""])
)
