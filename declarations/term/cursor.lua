---@meta term.cursor

--- Each function writes to standard output, or to a file that is given first.
---@class term.cursor
local cursor = {}

---@param ... file*|integer
cursor["goto"] = function(...) end

---@param ... file*|integer
function cursor.jump(...) end

---@param ... file*|integer
function cursor.goup(...) end

---@param ... file*|integer
function cursor.godown(...) end

---@param ... file*|integer
function cursor.goright(...) end

---@param ... file*|integer
function cursor.goleft(...) end

---@param ... file*|integer
function cursor.save(...) end

---@param ... file*|integer
function cursor.restore(...) end

return cursor
