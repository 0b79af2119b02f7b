import { expect, test } from "vitest";
import { LuaError, suspend } from "../../src/index.ts";
import { sleep } from "../embed/support.ts";
import { benchOf, inTiers, PRELUDE, rejection } from "./support.ts";

inTiers("a job", (open) => {
  function start(source: string, options?: object, vmOptions?: object) {
    const bench = benchOf(open, vmOptions);
    return { ...bench, job: bench.lua.start(PRELUDE + source, { name: "t", ...options }) };
  }

  test("waits for several answers, in any order", async () => {
    const { job, lua } = start(`return "all", task.all {
      function() return select("#", approve { n = soon(1) }) end, function() return approve "b" end }`);
    expect(await job.settled()).toEqual({
      done: false,
      waiting: [
        { id: 1, request: "b" },
        { id: 2, request: { n: 1 } },
      ],
    });
    expect(lua.jobs).toEqual([job]);
    job.answer(2, 1, undefined);
    expect(await job.settled()).toEqual({ done: false, waiting: [{ id: 1, request: "b" }] });
    job.answer(1, { ok: true });
    const end = { done: true, values: ["all", [2, { ok: true }]] };
    expect([await job.settled(), await job.settled(), lua.jobs]).toEqual([end, end, []]);
  });

  test("refuses a wrong answer, and changes nothing", async () => {
    const { job } = start("return approve(), approve()");
    await job.settled();
    expect(() => job.answer(2, 0)).toThrow("not waiting for an answer with the id 2");
    expect(() => job.answer("1" as never, 0)).toThrow('the id "1"');
    expect(() => job.answer(1, 0, Symbol())).toThrow(TypeError);
    job.answer(1, "a");
    expect(() => job.answer(1, 0)).toThrow(RangeError);
    expect(() => job.fail(1, new Error())).toThrow(RangeError);
    await job.settled();
    job.answer(2, "b");
    expect(await job.settled()).toEqual({ done: true, values: ["a", "b"] });
    expect(() => job.answer(2, 0)).toThrow(RangeError);
  });

  test("fails a request as a host function that throws", async () => {
    const { job, log } = start("log(select(2, pcall(approve)).code) approve()");
    await job.settled();
    job.fail(1, new LuaError("refused", { value: { code: 7 } }));
    await job.settled();
    const cause = new Error("no");
    job.fail(2, cause);
    expect(await rejection(job.settled())).toMatchObject({ message: "t:1: no", cause });
    expect(log).toEqual([7]);
  });

  test("may be suspended by an asynchronous host function, and no other run may", async () => {
    const { job, lua } = start("soon() return later()");
    lua.globals.set("later", async () => suspend("x"));
    expect(await job.settled()).toMatchObject({ waiting: [{ id: 1, request: "x" }] });
    job.answer(1, 5);
    expect(await job.settled()).toEqual({ done: true, values: [5] });
    await expect(lua.runAsync("later()")).rejects.toThrow("use lua.start");
    expect(() => lua.run("approve()")).toThrow("use lua.start");
  });

  test("tells when it wakes, by the VM's clock, and a time-out beats a later answer", async () => {
    let time = 1000;
    const source = "task.sleep(60) return task.timeout(86400, approve)";
    const { job } = start(source, {}, { now: () => time });
    expect(await job.settled()).toEqual({ done: false, waiting: [], wakeAt: 61_000 });
    time = 61_000;
    expect(await job.settled()).toMatchObject({ waiting: [{ id: 1 }], wakeAt: 86_461_000 });
    time = 86_461_001;
    expect(() => job.answer(1, "late")).toThrow(RangeError);
    expect(await job.settled()).toEqual({ done: true, values: [false] });
  });

  test("wakes by itself", async () => {
    const { log } = start("task.sleep(0.002) log 'awake'");
    while (log.length === 0) await sleep(1);
    expect(log).toEqual(["awake"]);
  });

  test("spends no time at rest, but its callbacks have a limit then", async () => {
    const { job, lua } = start("soon() keep(function() while true do end end) approve() never()", {
      limits: { time: 100 },
    });
    let callback = () => {};
    lua.globals.set("keep", (given: () => void) => void (callback = given));
    await job.settled();
    expect(callback).toThrow("time limit exceeded");
    await sleep(5);
    expect(await job.settled()).toMatchObject({ done: false });
    job.answer(1);
    await expect(job.settled()).rejects.toThrow("time limit exceeded");
  });

  test.each(["approve()", "while true do end", "task.all { approve, never }"])(
    "is cancelled in %s, with its handlers",
    async (source) => {
      const bills: unknown[] = [];
      const usage = (bill: unknown) => bills.push(bill);
      const { job, log, lua, asked, until } = start(
        `local g <close> = guard("g", soon) ask "a" ${source}`,
        { usage },
      );
      await until("a");
      asked.a.answer();
      await sleep(2);
      job.cancel();
      expect(() => job.answer(1)).toThrow(RangeError);
      await expect(job.settled()).rejects.toThrow("the job was cancelled");
      expect([log, bills.length, lua.jobs]).toEqual([["g: task was cancelled"], 1, []]);
    },
  );

  test("is stopped by a second cancel, by its signal, and by closing the VM", async () => {
    const twice = start(`local g <close> = guard("g", approve) approve()`);
    await twice.job.settled();
    twice.job.cancel();
    expect(await twice.job.settled()).toMatchObject({ waiting: [{ id: 2 }] });
    twice.job.cancel();
    await expect(twice.job.settled()).rejects.toThrow("the job was cancelled");
    const controller = new AbortController();
    const signalled = start("approve()", { signal: controller.signal });
    controller.abort(new Error("enough"));
    await expect(signalled.job.settled()).rejects.toThrow("enough");
    const closed = start("task.sleep(1e6)");
    closed.lua.close();
    await expect(closed.job.settled()).rejects.toThrow("this Lua VM is closed");
  });

  test("reports a syntax error through settled, and a wrong option at once", async () => {
    await expect(start("?").job.settled()).rejects.toThrow("t:1:");
    expect(() => start("", { results: "all" })).toThrow("options has no 'results'");
  });
});
