// Asks for an API key where the service needs one.

import { api } from "./api.js";
import { $, fill } from "./dom.js";
import { Field, group } from "./fields.js";
import { Step } from "./step.js";

const field = new Field("key", "This service needs an API key", {
  wide: true,
  hint: "From “tailprice keys create”. It is kept until this tab closes.",
  input: { type: "password" },
});
const step = new Step($("#key-form"), { title: "Key", locate: () => field });
fill($("#key-form .controls"), group(field));

document.addEventListener("keyneeded", () => ($("#access").hidden = false));

step.onSubmit(() =>
  step.run(async () => {
    if (!/^[!-~]+$/.test(field.text)) throw field.refusal("A key has only plain letters, digits and signs. Copy it again.");
    sessionStorage.setItem("key", field.text);
    await api("datasets?limit=1");
    field.text = "";
    $("#access").hidden = true;
    $("#drop input").focus();
    document.dispatchEvent(new Event("keygiven"));
  }),
);
