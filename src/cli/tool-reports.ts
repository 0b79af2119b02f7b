/** `--cpu-prof` and `--coverage` */

import { type ByteString, encodeUtf8 } from "../../lang/bytes.ts";
import type { Lua } from "../embed/lua.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { coverage, cpuProfile } from "../tools/index.ts";
import type { Options } from "./options.ts";
import { printErrorLine } from "./output.ts";
import { writing } from "./stats-report.ts";

/** Opens the file at once, so that a wrong path does not cost the user a whole run. */
function writerTo(path: ByteString): (text: string) => void {
  const file = writing(path, () => nodeHost().system.open(path, "w"));
  return (text) => {
    const bytes = new TextEncoder().encode(text);
    writing(path, () => file.write(bytes, 0, bytes.length));
  };
}

/** Returns the function that writes the reports. */
export function startTools(lua: Lua, { profileFile, coverageFile }: Options): () => void {
  const [writeProfile, writeCoverage] = [profileFile, coverageFile].map((path) =>
    path === undefined ? undefined : writerTo(path),
  );
  const recording = writeCoverage && coverage(lua);
  const profiling = writeProfile && cpuProfile(lua);
  return () => {
    if (recording) writeCoverage(recording.lcov());
    if (!profiling) return;
    writeProfile(JSON.stringify(profiling.stop()));
    printErrorLine(encodeUtf8(profiling.summary()));
  };
}
