// The form for a new job, from files or from an example.

import { call, json } from "./api.js";
import { $, capitalised, element, showError } from "./dom.js";
import { addFiles, chosen, clearFiles, fieldOf, useKind } from "./files.js";
import { remember } from "./notes.js";
import { holdUntil, inspect } from "./understood.js";

let isSending = false;

/** The kinds in which one job can follow another. */
export const chained = new Set();

/** The kinds whose results can be drawn on a map. */
export const routed = new Set();

export function setUpForm(kinds) {
  for (const { name, extras, has_routes: hasRoutes } of kinds) {
    if (hasRoutes) routed.add(name);
    if (extras.some((extra) => extra.name === "previous")) chained.add(name);
  }
  $("#kind").replaceChildren(...kinds.map(({ name }) => new Option(capitalised(name), name)));
  $("#kind-field").hidden = kinds.length === 1;
  $("#kind").onchange = () => showKind(kinds[$("#kind").selectedIndex]);
  showKind(kinds[0]);
  $("#chooser").onchange = ({ target }) => {
    addFiles([...target.files]);
    target.value = "";
  };
  $("#new-job").onsubmit = (event) => {
    event.preventDefault();
    send(submitFiles);
  };
  $("#new-job").addEventListener("change", ({ target }) => {
    if (target.closest("#files, #extras, #previous-job")) inspect(chosen.length ? filesForm : null);
  });
  // The browser cannot point at a bad value that is folded away.
  $("#new-job").addEventListener("invalid", () => ($("#options").open = true), true);
  acceptDrops();
}

export function follow(job) {
  $("#kind").value = job.kind;
  $("#kind").onchange();
  $("#previous-job").value = job.id;
  $("#options").open = true;
  location.hash = "#/";
}

function showKind(kind) {
  useKind(kind);
  $("#best-effort-field").hidden = !kind.has_best_effort;
  const typed = kind.extras.filter((extra) => !extra.is_file || extra.takes_number);
  $("#extras").replaceChildren(...typed.map(textField));
  $("#solvers").replaceChildren(
    ...kind.solvers.map((value) =>
      element("label", {}, element("input", { type: "checkbox", value }), value),
    ),
  );
  $("#examples").replaceChildren(
    ...kind.examples.map((example) =>
      element("button", { onclick: () => send(() => submitExample(example)) }, example.title),
    ),
  );
}

function textField({ name, help, is_repeated, takes_number }) {
  const hasLines = is_repeated && !takes_number;
  const input = element(hasLines ? "textarea" : "input", { name, rows: 2, spellcheck: false });
  const more = takes_number ? " Type a number here, or drop a file." : hasLines ? " One a line." : "";
  const hint = element("span", { className: "hint" }, help, more);
  return element("label", {}, capitalised(name), input, hint);
}

// The whole window takes files, so that a near miss does not open them in the browser.
function acceptDrops() {
  const light = (isLit) => $("#drop").classList.toggle("lit", isLit);
  addEventListener("dragleave", () => light(false));
  for (const type of ["dragover", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      light(type === "dragover");
      if (type === "drop") {
        addFiles([...event.dataTransfer.files]);
        location.hash = "#/";
      }
    });
  }
}

function send(submit) {
  if (!isSending) holdUntil(sending(submit));
}

async function sending(submit) {
  isSending = true;
  showError($("#form-error"), null);
  $("#sending").textContent = "Sending…";
  $(".start").ariaBusy = true;
  try {
    location.hash = `#/jobs/${await submit()}`;
  } catch (error) {
    showError($("#form-error"), error);
    $("#form-error").scrollIntoView({ block: "nearest" });
  } finally {
    isSending = false;
    $("#sending").textContent = "";
    $(".start").ariaBusy = false;
  }
}

const mainFile = () => chosen.find((entry) => fieldOf(entry) === "input")?.file;

async function filesForm() {
  if (!mainFile()) throw new Error(chosen.length ? "Mark one file as the main file." : "Choose a file.");
  const form = new FormData();
  for (const entry of chosen) {
    // Once a file has changed on disk the browser cannot send it, and would blame the network.
    await entry.file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${entry.file.name} cannot be read. If it has changed, drop it again.`);
    });
    form.append(fieldOf(entry), entry.file);
  }
  for (const { name, value } of $("#extras").querySelectorAll("[name]")) {
    for (const line of value.split("\n")) form.append(name, line);
  }
  form.append("previous_job", $("#previous-job").value);
  form.append("kind", $("#kind").value);
  return form;
}

async function submitFiles() {
  const name = mainFile()?.name;
  const id = await post(await filesForm(), name);
  clearFiles();
  for (const field of document.querySelectorAll("#previous-job, #extras [name]")) field.value = "";
  return id;
}

async function submitExample({ name, title }) {
  const instance = await call(`v1/kinds/${$("#kind").value}/examples/${name}`);
  const form = new FormData();
  form.append("input", await instance.blob(), `${name}.json`);
  form.append("kind", $("#kind").value);
  return post(form, title);
}

async function post(form, name) {
  const portfolio = [...$("#solvers").querySelectorAll(":checked")].map((box) => box.value);
  const options = {};
  if (portfolio.length) options.portfolio = portfolio;
  if ($("#time-limit").value) options.time_limit = $("#time-limit").valueAsNumber;
  if ($("#gap").value) options.gap = $("#gap").valueAsNumber / 100;
  if ($("#best-effort").checked && !$("#best-effort-field").hidden) options.best_effort = true;
  form.append("options", JSON.stringify(options));
  form.append("name", [...name].slice(0, 200).join(""));
  const job = await json("v1/jobs", { method: "POST", body: form });
  remember(job.id, name);
  return job.id;
}
