// The worker's side of python.js.

const here = (path) => new URL(path, import.meta.url).href;

async function fetched(path) {
  const response = await fetch(here(path));
  if (!response.ok) throw new Error(`${path} is missing from this copy of the site.`);
  return response.arrayBuffer();
}

async function load() {
  const [packages, pyodide, highs] = await Promise.all([
    fetched("packages.zip"),
    import("./pyodide/pyodide.mjs").then((module) => module.loadPyodide({ indexURL: here("pyodide/") })),
    import("./highs/highs.mjs").then((module) => module.default()),
  ]);
  pyodide.unpackArchive(packages, "zip", {
    extractDir: pyodide.runPython("import site; site.getsitepackages()[0]"),
  });
  pyodide.registerJsModule("highs_js", highs);
  return pyodide.pyimport("mscta_opt.teaching.playground.bridge").call;
}

const loading = load();

onmessage = async ({ data: { id, name, keywords } }) => {
  try {
    postMessage({ id, ...JSON.parse((await loading)(name, keywords)) });
  } catch (error) {
    postMessage({ id, fault: error.message });
  }
};
