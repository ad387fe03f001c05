// Run from the repository's root, as .ci/lint-scripts does.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      // Users' text must stay text.
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))],
    },
  },
  { files: ["src/ui/publish/worker.js"], languageOptions: { globals: globals.worker } },
  { files: ["javascript/tests/**"], languageOptions: { globals: globals.node } },
  { files: ["editors/**"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
];
