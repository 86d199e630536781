// One job: the race as it runs, then its solution. The server draws and escapes both.

import { call, json, poll, save } from "./api.js";
import { closeComparison, offerComparison } from "./compare.js";
import { closeDecisions, offerDecisions } from "./decisions.js";
import { $, capitalised, element, hasPlan, notice, setText, showError, showState, when } from "./dom.js";
import { chained, follow, routed } from "./form.js";
import { nameOf } from "./notes.js";

const RACE_MS = 250;
// A solution is costly to draw, so the best so far is shown less often.
const INTERIM_MS = 3000;

export function showJob(id, signal) {
  showName({ id });
  closeComparison();
  for (const part of ["#state", "#about", "#warnings", "#race", "#solution"]) $(part).replaceChildren();
  for (const part of ["#job-error", "#cancel", "#try-best-effort", "#next-day", "#downloads"]) $(part).hidden = true;
  $("#solution").ariaBusy = false;
  $("#cancel").onclick = acting(() => call(`v1/jobs/${id}/cancel`, { method: "POST" }));
  $("#try-best-effort").onclick = acting(() => tryBestEffort(id));
  for (const button of $("#downloads").children) {
    button.onclick = acting(() => download(id, button.dataset.extension));
  }
  closeDecisions();
  watch(id, signal).catch((error) => showError($("#job-error"), error));
}

async function watch(id, signal) {
  let job = null;
  let drawn = null;
  let interim = null;
  let nextInterim = performance.now() + INTERIM_MS / 3;

  async function drawRace() {
    const race = await json(`page/jobs/${id}/race`, { signal });
    job = race.job;
    $("#race").innerHTML = race.html;
    showHeading(job);
    $("#try-best-effort").hidden = !race.offers_best_effort;
    if (race.warnings.length !== $("#warnings").children.length) {
      $("#warnings").replaceChildren(...race.warnings.map(notice));
    }
    const news = JSON.stringify([job.objective, job.bound, job.best_effort]);
    if (hasPlan(job) && !job.finished && news !== drawn && performance.now() > nextInterim) {
      [drawn, nextInterim] = [news, Infinity];
      interim = drawSolution()
        .catch(() => (drawn = null))
        .finally(() => (nextInterim = performance.now() + INTERIM_MS));
    }
    if (job.finished) offerDecisions(job, signal);
    return job.finished !== null;
  }

  async function drawSolution() {
    const note = `The best solution after ${job.seconds.toFixed(0)} s. The race goes on.`;
    const notes = job.finished ? [] : [element("p", { className: "hint wide" }, note)];
    const response = await call(`page/jobs/${id}/solution`, { signal });
    $("#solution").innerHTML = await response.text();
    $("#solution").prepend(...notes);
    return true;
  }

  await poll(drawRace, RACE_MS, signal);
  if (!signal.aborted) offerComparison(job, signal).catch(() => {});
  if (signal.aborted || !hasPlan(job)) return;
  $("#solution").ariaBusy = true;
  await interim;
  await poll(drawSolution, 0, signal);
  $("#solution").ariaBusy = false;
}

function showName(job) {
  const name = nameOf(job) ?? `Job ${job.id}`;
  document.title = `${name} · Boxfarm`;
  setText($("#job h1"), name);
}

function showHeading(job) {
  showName(job);
  const isSolved = hasPlan(job);
  showState($("#state"), job);
  setText($("#about"), [capitalised(job.kind), when(job.submitted), job.id, ...job.tags].join(" · "));
  if (job.finished && document.activeElement === $("#cancel")) $("#job h1").focus();
  $("#cancel").hidden = Boolean(job.finished);
  $("#next-day").hidden = !(job.finished && isSolved && chained.has(job.kind));
  $("#next-day").onclick = () => follow(job);
  $("#downloads").hidden = !(job.finished || isSolved);
  $("[data-extension=csv]").hidden = !isSolved;
  $("[data-extension=parquet]").hidden = !isSolved;
  $("[data-extension=geojson]").hidden = !(isSolved && routed.has(job.kind));
}

// A button's handler. It stays enabled while busy, as a disabled one would lose the focus.
function acting(action) {
  return async ({ currentTarget: button }) => {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = true;
    showError($("#job-error"), null);
    await action().catch((error) => showError($("#job-error"), error));
    button.ariaBusy = false;
  };
}

async function tryBestEffort(id) {
  const body = JSON.stringify({ options: { best_effort: true } });
  const job = await json(`v1/jobs/${id}/continue`, { method: "POST", body });
  location.hash = `#/jobs/${job.id}`;
}

const download = (id, extension) =>
  save(`v1/jobs/${id}/result${extension === "json" ? "" : `.${extension}`}`, `${id}.result.${extension}`);
