// The package under Node, which reads the engine and any rules from the disk.

import { readFileSync } from "node:fs";

import { readFilesWith } from "./api.js";
import { initSync } from "./engine.js";

initSync({ module: readFileSync(new URL("engine_bg.wasm", import.meta.url)) });
readFilesWith(readFileSync);

export { Consultation, Knowledge, Report, WhyshellError } from "./api.js";
