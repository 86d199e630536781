// What this browser remembers of the jobs it submitted: a name, and the upload's warnings.

const KEPT = 200;

const read = () => JSON.parse(localStorage.getItem("jobs") ?? "[]");

export function remember(id, name, warnings) {
  localStorage.setItem("jobs", JSON.stringify([{ id, name, warnings }, ...read()].slice(0, KEPT)));
}

export const recall = (id) => read().find((note) => note.id === id) ?? { warnings: [] };
