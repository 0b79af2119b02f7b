import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { fromBytes, toBytes } from "../../lang/bytes.ts";
import { nodeHost } from "../../src/embed/node-host/index.ts";
import type { Descriptor } from "../../stdlib/host.ts";
import { attempt } from "../../stdlib/io/errno.ts";

const { system } = nodeHost();
const folder = mkdtempSync(`${tmpdir()}/neap-`);

afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

function readSome(file: Descriptor): string {
  const bytes = new Uint8Array(100);
  return fromBytes(bytes, 0, file.read(bytes, 0, bytes.length));
}

function write(file: Descriptor, text: string): void {
  file.write(toBytes(text), 0, text.length);
}

describe("files", () => {
  test("seek, and append whatever the position", () => {
    const file = system.open(`${folder}/log`, "a+");
    write(file, "hello");
    expect([file.seek("cur", 0), file.seek("end", -3), readSome(file)]).toEqual([5, 2, "llo"]);
    file.seek("set", 0);
    write(file, "!");
    expect(file.seek("cur", 0)).toBe(6);
    expect(attempt(() => file.seek("set", -1))).toEqual({ errno: 22, message: "Invalid argument" });
    file.close(true);
    expect(readFileSync(`${folder}/log`, "latin1")).toBe("hello!");
  });

  test.runIf(process.platform === "linux")("names and commands are bytes", () => {
    system.execute(`mkdir '${folder}/caf\xe9 100%'`);
    expect(readdirSync(folder, "latin1")).toContain("caf\xe9 100%");
    system.remove(`${folder}/caf\xe9 100%`);
    expect(attempt(() => system.open(`${folder}/caf\xe9 100%`, "r"))).toEqual({
      errno: 2,
      message: "No such file or directory",
    });
  });

  test("the environment is UTF-8, and inherits nothing", () => {
    vi.stubEnv("NEAP_TEST", "é");
    expect(system.environmentVariable("NEAP_TEST")).toBe("\xc3\xa9");
    expect(system.environmentVariable("constructor")).toBeUndefined();
  });
});

describe("commands", () => {
  test.each([
    ["true", { kind: "exit", code: 0 }],
    ["exit 129", { kind: "exit", code: 129 }],
    ["kill -s HUP $$", { kind: "signal", code: 1 }],
  ])("%s", (command, status) => {
    expect(system.execute(command)).toEqual(status);
    expect(system.openPipe(command, "r").close(true)).toEqual(status);
  });

  test("output arrives while the command runs, and closing the pipe ends it", () => {
    const pipe = system.openPipe("exec yes", "r");
    expect(readSome(pipe)).toBe("y\n".repeat(50));
    expect(attempt(() => pipe.seek("cur", 0))).toEqual({ errno: 29, message: "Illegal seek" });
    expect(pipe.close(true)).toEqual({ kind: "signal", code: 13 });
  });

  test("input arrives while the pipe is open", () => {
    system.execute(`mkfifo ${folder}/echo`);
    const pipe = system.openPipe(`cat > ${folder}/echo`, "w");
    const echo = system.open(`${folder}/echo`, "r");
    write(pipe, "ping");
    expect(readSome(echo)).toBe("ping");
    expect(pipe.close(true)).toEqual({ kind: "exit", code: 0 });
    echo.close(true);
  });

  test("a command may open /dev/stdin after the pipe is closed", () => {
    const pipe = system.openPipe(`sleep 0.05; cat /dev/stdin > ${folder}/late`, "w");
    write(pipe, "text");
    expect(pipe.close(true)).toEqual({ kind: "exit", code: 0 });
    expect(readFileSync(`${folder}/late`, "latin1")).toBe("text");
  });

  test("without mkfifo, a file stands in for the pipe", () => {
    vi.stubEnv("PATH", folder);
    const output = system.openPipe("echo spooled; exit 2", "r");
    expect(readSome(output)).toBe("spooled\n");
    expect(output.close(true)).toEqual({ kind: "exit", code: 2 });
    const input = system.openPipe("read code; exit $code", "w");
    write(input, "7\n");
    expect(input.close(true)).toEqual({ kind: "exit", code: 7 });
  });
});
