/** A paused run reads neither the clock nor its abort signals, so a timer and listeners watch them for it. */

import type { Budget } from "../../runtime/limits/budget.ts";
import { Aborted, Halt, LimitReached } from "../../runtime/errors/faults.ts";
import { LONGEST_TIMER } from "../../runtime/tasks/agenda.ts";

type Alarm = (halt: Halt) => void;

/** A signal gets one listener however many runs share it, since Node warns at eleven. */
const alarmsBySignal = new WeakMap<AbortSignal, Set<Alarm>>();

function onAbort(this: AbortSignal): void {
  for (const alarm of alarmsBySignal.get(this) ?? []) alarm(new Halt(new Aborted(this.reason)));
}

function watchSignal(signal: AbortSignal, alarm: Alarm): () => void {
  const alarms = alarmsBySignal.get(signal) ?? new Set();
  alarmsBySignal.set(signal, alarms.add(alarm));
  signal.addEventListener("abort", onAbort);
  return () => {
    alarms.delete(alarm);
    if (alarms.size === 0) signal.removeEventListener("abort", onAbort);
  };
}

function watchClock(expiry: number, alarm: Alarm): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const setTimer = (): void => {
    const left = Math.max(expiry - performance.now(), 0);
    timer = setTimeout(check, Math.min(left + 1, LONGEST_TIMER));
  };
  const check = (): void => {
    if (performance.now() > expiry) alarm(new Halt(new LimitReached("time")));
    else setTimer();
  };
  setTimer();
  return () => clearTimeout(timer);
}

/** Returns a function that stops watching. */
export function watchBudget(budget: Budget, alarm: Alarm): () => void {
  const watches = budget.expiry === Infinity ? [] : [watchClock(budget.expiry, alarm)];
  for (let each: Budget | undefined = budget; each; each = each.parent) {
    if (each.signal) watches.push(watchSignal(each.signal, alarm));
  }
  return () => watches.forEach((stop) => stop());
}
