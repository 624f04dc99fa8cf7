import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv", "fls_opt/board/page/vendor"] },
  js.configs.recommended,
  {
    files: ["fls_opt/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "max-len": ["error", 120], "no-shadow": "error", "prefer-const": "error" },
  },
];
