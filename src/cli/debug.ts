/** `neap debug`: a debug adapter on standard input and output, which runs the script as `neap` would. */

import { openSync, readSync } from "node:fs";
import { devNull } from "node:os";
import { StringDecoder } from "node:string_decoder";
import { type ByteString, decodeUtf8, encodeUtf8 } from "../../lang/bytes.ts";
import { attempt } from "../../stdlib/io/errno.ts";
import { flushAllBuffers } from "../../stdlib/io/write-buffer.ts";
import type { Lua } from "../embed/lua.ts";
import { FileDescriptor } from "../embed/node-host/file-descriptor.ts";
import type { StreamName } from "../embed/node-host/node-streams.ts";
import { redirection } from "../embed/node-host/redirection.ts";
import { openUnnamedFile } from "../embed/node-host/temporary.ts";
import { Channel } from "../tools/debugger/channel.ts";
import { Debuggee } from "../tools/debugger/debuggee.ts";
import { Refusal } from "../tools/debugger/refusal.ts";
import { Session } from "../tools/debugger/session.ts";
import { engineOf } from "../tools/engine-of.ts";
import { parseOptions } from "./options.ts";
import { Failure, Status } from "./output.ts";
import { readScript } from "./script-file.ts";

interface Launch {
  readonly program: string;
  readonly args?: readonly string[];
  readonly cwd?: string;
  readonly version?: string;
  readonly sandbox?: boolean;
}

/** Runs a command line, and gives its exit status. `onOpen` gets the VM before anything runs in it. */
export type Runner = (args: readonly ByteString[], onOpen: (lua: Lua) => void) => Promise<number>;

const PIECE_BYTES = 1 << 16;

/** One of the script's outputs. Its commands write to a file, since nothing could read a pipe while one of them runs. */
class Output {
  readonly descriptor = openUnnamedFile();
  private readonly piece = Buffer.alloc(PIECE_BYTES);
  private readonly decoder = new StringDecoder();
  private position = 0;

  constructor(private readonly show: (text: string) => void) {}

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      const text = this.decoder.write(bytes.subarray(at, at + PIECE_BYTES) as Buffer);
      if (text !== "") this.show(text);
    }
  }

  /** Shows what commands have written. */
  catchUp(): void {
    for (
      let count;
      (count = readSync(this.descriptor, this.piece, 0, PIECE_BYTES, this.position));
    ) {
      this.position += count;
      this.write(this.piece.subarray(0, count));
    }
  }
}

/** The command line for a launch. It also moves to the folder, and makes sure that the script can be read. */
function commandLineOf(flags: readonly ByteString[], launch: Launch): ByteString[] {
  const { program, args = [], cwd, version, sandbox } = launch;
  const own = [
    ...(version ? [`--lua=${version}`] : []),
    ...(sandbox ? ["--sandbox"] : []),
    "--",
    program,
    ...args,
  ];
  const line = [...flags, ...own.map(encodeUtf8)];
  try {
    parseOptions(line);
    if (cwd) process.chdir(cwd);
    readScript(encodeUtf8(program));
    return line;
  } catch (error) {
    throw new Refusal(
      error instanceof Failure ? decodeUtf8(error.message) : `there is no folder ${cwd}`,
    );
  }
}

/** `flags` are options of `neap`, which hold for the script. */
export async function debug(flags: readonly ByteString[], run: Runner): Promise<number> {
  const { scriptIndex, interactive } = parseOptions(flags);
  if (scriptIndex < flags.length || interactive)
    throw new Failure("'debug' takes no script: the editor names one when it launches");
  const protocol = new FileDescriptor(1, () => {});
  const channel = new Channel(undefined, (_, bytes) => session.receive(bytes));
  const debuggee = new Debuggee(channel);
  const outputOf = (category: StreamName): Output =>
    new Output((output) => session.send("output", { category, output }));
  const outputs = { stdout: outputOf("stdout"), stderr: outputOf("stderr") };
  let noteEnd: () => void;
  let running: Promise<void> | undefined;
  const ending = new Promise<void>((resolve) => (noteEnd = resolve));

  function catchUp(): void {
    for (const output of Object.values(outputs)) output.catchUp();
  }

  async function runScript(line: readonly ByteString[]): Promise<void> {
    // The script must not start in the middle of the request that it was waiting for.
    await undefined;
    const exitCode = await run(line, (lua) => debuggee.add(engineOf(lua)));
    flushAllBuffers();
    catchUp();
    session.send("exited", { exitCode });
    session.send("terminated");
  }

  const session = new Session(debuggee, {
    request: "launch",
    prepare(given) {
      const line = commandLineOf(flags, given as Launch);
      return () => void (running = runScript(line));
    },
    beforeStop: catchUp,
    write(text) {
      const bytes = Buffer.from(text);
      // A client that has gone is noticed by its input's end.
      attempt(() => protocol.write(bytes, 0, bytes.length));
    },
    onEnd: (terminates) => (terminates ? process.exit(Status.ok) : noteEnd()),
  });
  redirection.descriptors = [
    openSync(devNull, "r"),
    outputs.stdout.descriptor,
    outputs.stderr.descriptor,
  ];
  redirection.write = (stream, bytes) => (catchUp(), outputs[stream].write(bytes));
  await channel.open();
  await channel.keepAliveFor(ending);
  await running;
  return Status.ok;
}
