// The package in a browser. A bundler finds the engine by the address in engine.js.

import start from "./engine.js";

await start();

export { Consultation, Knowledge, Report, WhyshellError } from "./api.js";
