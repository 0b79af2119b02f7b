/** The `neap` executable. It stays small, because V8 must parse it without a code cache. */

import { loadWithCodeCache } from "./code-cache.ts";

loadWithCodeCache(__dirname, require).run();
