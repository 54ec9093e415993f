// Edits of an instance, which is held as its file has it. Python alone says whether it is valid.

export const subtasksOf = (instance) => instance.tasks.flatMap((task) => task.subtasks);

/** Each worker and subtask, with a key that tells the two kinds apart. */
export function itemsOf(instance) {
  const keyed = (kind) => (item) => ({ kind, item, key: `${kind}:${item.id}` });
  return [...subtasksOf(instance).map(keyed("subtask")), ...instance.workers.map(keyed("worker"))];
}

export const itemAt = (instance, key) => itemsOf(instance).find((each) => each.key === key);

function freshId(prefix, items) {
  let number = 1;
  while (items.some((item) => item.id === `${prefix}${number}`)) number++;
  return `${prefix}${number}`;
}

/** Add an item with a skill that the other kind has, and return its key. */
export function add(instance, kind, [x, y]) {
  const subtasks = subtasksOf(instance);
  const skills = [(kind === "worker" ? subtasks : instance.workers)[0]?.skills[0] ?? "a"];
  const id =
    kind === "worker" ? freshId("w", instance.workers) : freshId("j", [...subtasks, ...instance.tasks]);
  if (kind === "worker") instance.workers.push({ id, x, y, skills });
  else instance.tasks.push({ id, subtasks: [{ id, x, y, skills, budget: 10 }] });
  return `${kind}:${id}`;
}

export function remove(instance, key) {
  const { kind, item } = itemAt(instance, key);
  const without = (items) => items.filter((other) => other !== item);
  instance.workers = without(instance.workers);
  for (const task of instance.tasks) task.subtasks = without(task.subtasks);
  instance.tasks = instance.tasks.filter((task) => task.subtasks.length);
  for (const subtask of kind === "subtask" ? subtasksOf(instance) : []) {
    subtask.depends_on &&= subtask.depends_on.filter((id) => id !== item.id);
  }
  instance.forbidden &&= instance.forbidden.filter((pair) => pair[kind === "worker" ? 0 : 1] !== item.id);
  if (instance.penalties && kind === "worker") delete instance.penalties[item.id];
  for (const costs of Object.values((kind === "subtask" && instance.penalties) || {})) delete costs[item.id];
}
