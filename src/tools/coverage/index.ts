import type { Engine } from "../../embed/engine.ts";
import { Following } from "../following.ts";
import type { Coverage } from "../types.ts";
import { VmCounter } from "./counter.ts";
import { Recording } from "./recording.ts";

export function startCoverage(engine: Engine): Coverage {
  const recording = new Recording();
  const following = new Following(recording, VmCounter.of);
  following.follow(engine);
  const stop = (): void => following.stop();
  return { lcov: () => (following.flush(), recording.lcov()), stop, [Symbol.dispose]: stop };
}
