/** What happens when a host function returns `suspend(request)`. */

import { Steps } from "../../kernel/fuel-prices.ts";
import { Fault } from "../../runtime/errors/faults.ts";
import type { Resumable } from "../../runtime/frames/native.ts";
import { Request, type Task } from "../../runtime/tasks/task.ts";
import type { Tasks } from "../../runtime/tasks/tasks.ts";
import type { Suspension } from "../runs/hosting.ts";
import { problemWithData } from "../snapshots/plain-data.ts";
import type { Boundary } from "../values/boundary.ts";

/** `bytes` is the size of the host function's copies of its arguments, which the request is likely to hold. */
export function awaitAnswer({ vm }: Boundary, { request }: Suspension, bytes: number): Resumable {
  const tasks = vm.driver.run.tasks as Tasks | undefined;
  if (!tasks?.isJob)
    throw new Fault(
      "a host function returned suspend(); use lua.start to wait for an answer, and not in a host function's callback",
    );
  if (!tasks.maySwitch) throw new Fault("cannot wait for an answer in a finalizer or a hook");
  const problem = problemWithData(request, "request");
  if (problem) throw new TypeError(problem);
  vm.frame.charge(Steps.switchTask);
  vm.frame.checkRoom(bytes);
  const wait = new Request(tasks.running as Task, ++tasks.lastRequestId, request, bytes);
  vm.allocator.addExternal(bytes);
  tasks.requests.set(wait.id, wait);
  return tasks.waitFor(wait);
}
