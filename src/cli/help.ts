/** What `--help` and `-v` print. */

import { DEFAULT_MODE } from "../value/modes.ts";
import { VERSION } from "./build-info.ts";

export const versionLine = (lua = "5.4"): string => `Lua ${lua}  neap ${VERSION}`;

export function helpText(labUsage: string): string {
  return `usage: neap [options] [script [args]]

Runs a Lua script. Without one it reads standard input, or starts the REPL on a terminal.

Options, as in lua5.4:
  -e CODE             run CODE
  -l MOD, -l G=MOD    require MOD into the global MOD, or G
  -i                  start the REPL after the script
  -v                  show the version
  -E                  ignore LUA_INIT, LUA_PATH and LUA_CPATH
  -W                  turn warnings on
  --                  end the options
  -                   end the options, and run standard input

Engine:
  --lua VERSION       5.1, 5.4 (default) or 5.5
  --floats MODE       how floats are stored: see 'neap modes' (default ${DEFAULT_MODE})
  --nursery-size N    how many fp registers the nursery has
  --tier TIER         auto (default), interpreter, or compiled from each function's first call
  --collector NAME    incremental (default), or full for each collection in one pause
  --stats             print allocation, collector and compiler figures on stderr at the end
  --stats-json FILE   write the same figures as JSON
  --trace-jit         say on stderr what is compiled, inlined and discarded, and why
  --dump-wasm DIR     write the Wasm module of each compiled function into DIR
  --gc-stress         collect and verify the heap after every allocation
  --no-cache          do not keep large compiled scripts on disk

Tools:
  --cpu-prof FILE     write a .cpuprofile, and print the top functions on stderr at the end
  --coverage FILE     write how often each line and function has run, as LCOV

Limits:
  --sandbox           no files, processes or environment variables
  --max-memory SIZE   such as 512K, 64M or 1G
  --timeout TIME      such as 500ms or 2s

Commands:
${labUsage}
  neap debug [options]                   debug a script for an editor, over the Debug Adapter Protocol
  neap playground                        open a page that runs and compares scripts
  neap disasm [--lua VERSION] script     list its bytecode
  neap --help, neap --version

Exit status: 0, the script's own from os.exit, 1 for an error, 3 for an exceeded limit.`;
}
