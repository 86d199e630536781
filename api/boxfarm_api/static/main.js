// The page's two views, chosen by the address: #/ and #/jobs/ID.

import { json, poll } from "./api.js";
import { $, setText, showError } from "./dom.js";
import { setUpForm } from "./form.js";
import { showJob } from "./job.js";
import { showJobs } from "./jobs.js";

const OVERVIEW_MS = 5000;

let leaving = new AbortController();

function route() {
  leaving.abort();
  leaving = new AbortController();
  const id = location.hash.match(/^#\/jobs\/([\w-]+)$/)?.[1];
  $("#home").hidden = Boolean(id);
  $("#job").hidden = !id;
  document.title = "Boxfarm";
  if (id) showJob(id, leaving.signal);
  else showJobs(leaving.signal);
}

async function showOverview() {
  const { slots, flower_url } = await json("page/farm");
  setText($("#slots"), slots ? `${slots} slot${slots > 1 ? "s" : ""}` : "No workers");
  $("#slots").className = `state ${slots ? "optimal" : "failed"}`;
  $("#flower").hidden = !flower_url;
  $("#flower").href = flower_url ?? "";
}

async function start() {
  setUpForm((await json("v1/kinds")).kinds);
  return true;
}

try {
  await poll(start, 0);
  poll(showOverview, OVERVIEW_MS);
  addEventListener("hashchange", () => {
    route();
    scrollTo(0, 0);
    $("main > div:not([hidden]) h1").focus({ preventScroll: true });
  });
  route();
} catch (error) {
  showError($("#offline"), error);
}
