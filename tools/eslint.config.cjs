// For `make lint-js`. A page joins the scripts of a folder into one, so each sees the others' names.
// The live view also loads the report's scripts that draw.

const fs = require("node:fs");
const path = require("node:path");
const js = require("@eslint/js");
const globals = require("globals");

const scripts = fs.readdirSync("host_sim", { recursive: true })
  .filter((name) => name.endsWith(".js"))
  .map((name) => path.join("host_sim", name));
const drawing = ["plot.js", "rates.js", "strip.js"];

function declared(file) {
  const found = fs.readFileSync(file, "utf8").matchAll(/^(?:async )?(?:const|let|class|function) (\w+)/gm);
  return [...found].map(([, name]) => [name, "readonly"]);
}

module.exports = scripts.map((file) => {
  const isSeen = (other) => path.dirname(other) === path.dirname(file) || drawing.includes(path.basename(other));
  const siblings = scripts.filter((other) => other !== file && isSeen(other));
  return {
    files: [file],
    languageOptions: {
      sourceType: "script",
      parserOptions: { ecmaFeatures: { impliedStrict: true } },
      globals: { ...globals.browser, ...Object.fromEntries(siblings.flatMap(declared)) },
    },
    rules: {
      ...js.configs.recommended.rules,
      "eqeqeq": "error",
      "no-unused-vars": ["error", { vars: "local" }],
      "no-var": "error",
      "prefer-const": "error",
    },
  };
});
