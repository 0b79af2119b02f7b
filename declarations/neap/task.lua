---@meta neap.task

---@class neap.Task
local Task = {}

--- Waits for the task, and gives its results or raises its error.
---@return any ...
function Task:join() end

--- Stops the task.
function Task:cancel() end

--- Functions that run side by side. Times are seconds.
---@class neap.task
local task = {}

--- Gives a list of each one's first result. The first error cancels the rest, and is raised.
---@param functions function[]
---@return any[]
function task.all(functions) end

--- Gives the index and the results of the first to end. The rest are cancelled.
---@param functions function[]
---@return integer index
---@return any ...
function task.race(functions) end

--- Gives `true` and the results of `f`, or `false` once the time is up.
---@param seconds number
---@param f function
---@param ... any
---@return boolean ended
---@return any ...
function task.timeout(seconds, f, ...) end

--- Lets the other tasks run meanwhile.
---@param seconds number
function task.sleep(seconds) end

--- Starts `f` as a task of its own.
---@param f function
---@param ... any
---@return neap.Task
function task.spawn(f, ...) end

return task
