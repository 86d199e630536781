// What this browser remembers of the jobs it submitted: the upload's warnings, and a name
// to show until the farm has answered, or if it keeps none.

const KEPT = 200;

const read = () => JSON.parse(localStorage.getItem("jobs") ?? "[]");

export function remember(id, name, warnings) {
  localStorage.setItem("jobs", JSON.stringify([{ id, name, warnings }, ...read()].slice(0, KEPT)));
}

export const recall = (id) => read().find((note) => note.id === id) ?? { warnings: [] };

export const nameOf = (job) => job.name ?? recall(job.id).name;
