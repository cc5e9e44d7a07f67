// A form and its answer. Changing the form clears the answer and all that rests on it, so no number outlives its inputs.

import { el } from "./dom.js";
import { post } from "./notices.js";

export class Step {
  #turn = null;
  #later = [];

  // `wipe` takes the answer off the page. `after` is the step that this one rests on.
  constructor(form, { after, wipe = () => {}, ...asSource }) {
    Object.assign(this, { form, wipe, list: el("ul", { className: "notices" }) }, asSource);
    form.append(this.list);
    if (after) after.#later.push(this);
    form.addEventListener("input", () => this.clear());
  }

  get isBusy() {
    return this.form.ariaBusy === "true";
  }

  clear() {
    this.#turn = null;
    this.form.ariaBusy = "false";
    post(this, []);
    this.wipe();
    for (const step of this.#later) step.clear();
  }

  // Runs `work`, shows its problem if it has one, and gives its result. Answers can come late, so `work` must ask
  // `isCurrent` before it shows one.
  async run(work, { focus = true } = {}) {
    const turn = (this.#turn = {});
    const isCurrent = () => this.#turn === turn;
    post(this, []);
    this.form.ariaBusy = "true";
    try {
      return await work(isCurrent);
    } catch (problem) {
      if (isCurrent()) post(this, [problem], { focus });
      if (problem instanceof Error) reportError(problem);
    } finally {
      if (isCurrent()) this.form.ariaBusy = "false";
    }
  }

  onSubmit(act) {
    this.form.onsubmit = (event) => {
      event.preventDefault();
      if (!this.isBusy) act();
    };
  }
}
