import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

// The report's scripts share one page, so each may use what any of them declares at its top level.
const FOLDER = "fls_opt/output/report/scripts";
const DECLARATION = /^(?:const|let|function|class) (\w+|\{[^}]*\}|\[[^\]]*\])/gm;
const sources = readdirSync(FOLDER).map((name) => readFileSync(`${FOLDER}/${name}`, "utf8"));
const declared = [...sources.join("\n").matchAll(DECLARATION)].flatMap(([, names]) => names.match(/\w+/g));

export default [
  { ignores: [".venv"] },
  js.configs.recommended,
  {
    files: [`${FOLDER}/*.js`],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, ...Object.fromEntries(declared.map((name) => [name, "writable"])) },
    },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
];
