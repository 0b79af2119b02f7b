/** Drives the playground in Chromium, opened from its file as `neap playground` opens it. */

import { execFileSync } from "node:child_process";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, expect, test, type TestContext } from "vitest";
import { CHROMIUM, CHROMIUM_FLAGS } from "../support/chromium.ts";
import { Workspace } from "../support/cli.ts";
import { canRun, needs } from "../support/requirements.ts";

const ADDRESS = new URL("../../dist/playground.html", import.meta.url).href;
const MARKUP = "<img src=x onerror=document.title='hacked'></pre><b>bold</b>";
const PATIENCE = { timeout: 60_000 };

const work = new Workspace();
let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** The test fails if the page logs an error, or asks for anything but itself. */
async function open(
  context: TestContext,
  address = ADDRESS,
  options?: BrowserContextOptions,
): Promise<Page> {
  needs(context, "chromium", canRun(CHROMIUM, "--version"));
  const executablePath = execFileSync("which", [CHROMIUM], { encoding: "utf8" }).trim();
  browser ??= chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  const page = await (await browser).newPage(options);
  const complaints: string[] = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (line) => line.type() === "error" && complaints.push(line.text()));
  page.on(
    "request",
    (request) =>
      /^(blob:|data:|file:.*playground)/.test(request.url()) || complaints.push(request.url()),
  );
  context.onTestFinished(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(address);
  return page;
}

async function type(page: Page, source: string): Promise<void> {
  await page.getByLabel("Lua script").focus();
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText(source);
}

const textOf = (page: Page, selector: string) =>
  expect.poll(() => page.innerText(selector), PATIENCE);
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

async function run(page: Page, source?: string): Promise<string> {
  if (source !== undefined) await type(page, source);
  await press(page, "Run");
  await textOf(page, "#status").toMatch(/^(Finished|Failed)/);
  return page.innerText("#output-panel");
}

test("the command gives the page to the browser", () => {
  const { stdout, status } = work.neap(["playground"], { env: { BROWSER: "true" } });
  expect([stdout, status]).toEqual([`${ADDRESS}\n`, 0]);
  expect(work.neap(["playground"], { env: { BROWSER: "./none" } }).stderr).toMatch(
    "cannot start './none'",
  );
});

test("every example runs, in its own version", async (context) => {
  const page = await open(context);
  const expected = {
    "Everyday floats": "#########",
    "Tiny floats": "radius 5.29e-11 m",
    "Floats in tables": "100\t71.3",
    Tasks:
      "cocoa is ready\ncoffee is ready\ntea is ready\ntea, coffee, cocoa\nsoup in time:\tfalse",
    "An error": "script.lua:6: attempt to perform arithmetic on a nil value (field 'price')",
    "Lua 5.1": "window:30\nhello, world\t1\t2\t3",
    "Lua 5.5": "0.15000000000000002\t0",
  };
  expect(await page.locator("#example option:not([hidden])").allTextContents()).toEqual(
    Object.keys(expected),
  );
  for (const [name, output] of Object.entries(expected)) {
    await page.selectOption("#example", name);
    expect(await run(page)).toContain(output);
  }
  await page.selectOption("#version", "5.4");
  expect(await run(page)).toContain("script.lua:4:");
});

test("an error is marked at its line, and the bytecode follows the editor", async (context) => {
  const page = await open(context);
  for (const wrong of ["x = = 1", "error {}"]) {
    await run(page, `local a = 1\n${wrong}\nreturn a`);
    expect((await page.locator(".cm-lintRange-error").allTextContents()).join("")).toBe(wrong);
  }
  await press(page, "Go to line 2");
  await page.keyboard.insertText("-- ");
  await page.getByRole("tab", { name: "Bytecode" }).click();
  await textOf(page, "#bytecode").toMatch(/returnOne/);
  expect(await page.locator(".cm-lintRange-error").count()).toBe(0);
  await type(page, "local a, b = ... return a // b");
  await textOf(page, "#bytecode").toMatch(/idiv/);
  await page.selectOption("#version", "5.1");
  await textOf(page, "#bytecode-problem").toMatch("script.lua:1: unexpected symbol near '/'");
});

test("an endless or greedy script leaves the page alive", async (context) => {
  const page = await open(context);
  await type(page, "print 'begun' while true do end");
  await press(page, "Run");
  await textOf(page, "#output").toBe("begun\n");
  await press(page, "Stop");
  await textOf(page, "#status").toBe("Stopped.");

  await type(page, "while true do print(('x'):rep(1000)) end");
  await press(page, "Run");
  await textOf(page, "#output").toMatch(/\[cut short\]\n$/);
  await page.keyboard.press("Escape");
  await textOf(page, "#status").toBe("Stopped.");

  expect(
    await run(page, "local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(1e5) .. i end"),
  ).toContain("not enough memory");
  expect(await run(page, "local function f() return 1 + f() end f()")).toContain("stack overflow");
  expect(await run(page, "print(6 * 7)")).toMatch(/^42/);
});

test("modes are compared with a progress bar and the report's charts, and can be stopped", async (context) => {
  const page = await open(context);
  await type(page, "while true do end");
  await page.getByRole("tab", { name: "Modes" }).click();
  for (const mode of ["nursery", "self1", "nun"])
    await page.getByLabel(mode, { exact: true }).uncheck();
  await press(page, "Compare");
  expect(await page.getByRole("progressbar").isVisible()).toBe(true);
  await press(page, "Stop");
  await textOf(page, "#status").toBe("Stopped.");

  await page.selectOption("#example", "Tasks");
  await press(page, "Compare");
  await textOf(page, "#status").toBe("Failed.");
  expect(await page.innerText("#report")).toContain("cannot sleep while it is timed");

  await type(page, "local x = 0.5 for i = 1, 1e5 do x = x * 0.5 + 1.25 end print(x)");
  await press(page, "Compare");
  await textOf(page, "#status").toBe("Compared.");
  expect(await page.getAttribute("#progress", "value")).toBe(
    await page.getAttribute("#progress", "max"),
  );
  expect(await page.innerText(".conclusion")).toMatch(/^In the interpreter, .*staged/);
  const heapFloats = (mode: string) =>
    page.locator(`#report tr:has(th:text-is("${mode}")) td`).first().innerText();
  expect([await heapFloats("boxed"), await heapFloats("staged")]).toEqual(["200k", "0"]);
  expect(await page.locator("#report svg.chart:visible").first().textContent()).toContain(
    "Time per mode",
  );
});

test("a number becomes a word, a register or a heap cell", async (context) => {
  const page = await open(context);
  await page.getByRole("tab", { name: "One number" }).click();
  const stageIn = (mode: string) =>
    textOf(page, `section:has(h3:text-matches("^${mode}[ ,]")) .stage`);
  await stageIn("staged").toBe("in the word");
  await page.fill("#number", "1e-30");
  await stageIn("staged").toBe("in an fp register");
  await stageIn("self1").toBe("in a heap cell");
  expect(await page.locator(".bits").first().textContent()).toBe(
    0x39b4484bfeebc2a0n.toString(2).padStart(64, "0"),
  );
  await page.fill("#number", "one");
  await textOf(page, "#placements").toMatch("'one' is not a number");
});

test("a link holds the script and its version, and runs nothing by itself", async (context) => {
  const page = await open(context);
  const source = 'print("é & #1 + 100%", 6 / 2)';
  await type(page, source);
  await page.selectOption("#version", "5.1");
  await press(page, "Copy link");
  const other = await open(context, page.url());
  expect([await other.innerText(".cm-content"), await other.innerText("#status")]).toEqual([
    source,
    "",
  ]);
  expect(await run(other)).toMatch(/^é & #1 \+ 100%\t3\n/);
  const damaged = await open(context, `${ADDRESS}#lua=9&script=print(1)%E0%A4%A`);
  expect(await damaged.inputValue("#version")).toBe("5.4");
});

test("what a script prints or raises stays text", async (context) => {
  const page = await open(context);
  expect((await run(page, `print [[${MARKUP}]] error [[${MARKUP}]]`)).split(MARKUP)).toHaveLength(
    3,
  );
  await page.getByRole("tab", { name: "Bytecode" }).click();
  await textOf(page, "#bytecode").toContain("<img");
  await page.getByRole("tab", { name: "Modes" }).click();
  await press(page, "Compare");
  await textOf(page, "#report").toContain(MARKUP);
  expect(await page.locator("#results img, #results b").count()).toBe(0);
});

test("the keyboard reaches every panel, and is not trapped in the editor", async (context) => {
  const page = await open(context);
  await type(page, "print 'by keys'");
  await page.keyboard.press("Control+Enter");
  await textOf(page, "#output").toBe("by keys\n");
  expect(await page.locator(".cm-line").count()).toBe(1);
  await page.keyboard.press("Tab");
  const shown = [];
  for (let step = 0; step < 4; step++) {
    await page.keyboard.press("ArrowRight");
    shown.push(await page.getByRole("tabpanel").getAttribute("aria-label"));
  }
  expect(shown).toEqual(["Bytecode", "Modes", "One number", "Output"]);
});

test.for([
  ["light", "rgb(255, 255, 255)"],
  ["dark", "rgb(13, 17, 23)"],
] as const)("it fits a phone, in %s", async ([colorScheme, paper], context) => {
  const page = await open(context, ADDRESS, { colorScheme, viewport: { width: 360, height: 640 } });
  expect(await page.evaluate("getComputedStyle(document.body).backgroundColor")).toBe(paper);
  await run(page);
  for (const [name, ready] of [
    ["Bytecode", "#bytecode:not(:empty)"],
    ["Modes", "#modes"],
    ["One number", ".bits"],
  ]) {
    await page.getByRole("tab", { name }).click();
    await page.waitForSelector(ready);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  }
});
