// Usage: node bytecode.mjs RUNTIME PACKAGES. Runs bytecode.py in the very Python that the pages will load.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [runtime, packages] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(`${runtime}/pyodide/pyodide.mjs`));
const { default: loadHighs } = await import(pathToFileURL(`${runtime}/highs/highs.mjs`));

const pyodide = await loadPyodide();
pyodide.registerJsModule("highs_js", await loadHighs());
pyodide.mountNodeFS("/runtime", runtime);
pyodide.mountNodeFS("/packages", packages);
try {
  pyodide.runPython(readFileSync(new URL("bytecode.py", import.meta.url), "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
