---@meta lfs

---@class lfs.Attributes
---@field mode "file"|"directory"|"link"|"socket"|"named pipe"|"char device"|"block device"|"other"
---@field permissions string
---@field target string? # Where a symbolic link leads.
---@field dev integer
---@field ino integer
---@field nlink integer
---@field uid integer
---@field gid integer
---@field rdev integer
---@field access integer
---@field modification integer
---@field change integer
---@field size integer
---@field blocks integer
---@field blksize integer

--- LuaFileSystem. A function that fails gives nil and a message.
---@class lfs
local lfs = {}

---@type string
lfs._COPYRIGHT = nil

---@type string
lfs._DESCRIPTION = nil

---@type string
lfs._VERSION = nil

---@param path string
---@param into? table
---@return lfs.Attributes?
---@return string? message
---@return integer? code
---@overload fun(path: string, name: string): any, string?, integer?
function lfs.attributes(path, into) end

---@param path string
---@param into? table
---@return lfs.Attributes?
---@return string? message
---@return integer? code
---@overload fun(path: string, name: string): any, string?, integer?
function lfs.symlinkattributes(path, into) end

---@param path string
---@return true?
---@return string? message
---@return integer? code
function lfs.chdir(path) end

---@param path string
---@return true?
---@return string? message
---@return integer? code
function lfs.mkdir(path) end

---@param path string
---@return true?
---@return string? message
---@return integer? code
function lfs.rmdir(path) end

---@return string
function lfs.currentdir() end

--- For a `for` loop over the names in a folder, `.` and `..` included.
---@param path string
---@return fun(): string?
---@return userdata
function lfs.dir(path) end

---@param old string
---@param new string
---@param symbolic? boolean
---@return true?
---@return string? message
---@return integer? code
function lfs.link(old, new, symbolic) end

---@param path string
---@param accessed? number
---@param modified? number
---@return true?
---@return string? message
---@return integer? code
function lfs.touch(path, accessed, modified) end

---@param file file*
---@param mode "r"|"w"
---@param start? integer
---@param length? integer
---@return true?
---@return string? message
---@return integer? code
function lfs.lock(file, mode, start, length) end

---@param file file*
---@param start? integer
---@param length? integer
---@return true?
---@return string? message
---@return integer? code
function lfs.unlock(file, start, length) end

---@param path string
---@param stale? number
---@return { free: fun(self) }?
---@return string? message
function lfs.lock_dir(path, stale) end

---@param file file*
---@param mode "binary"|"text"
---@return true
---@return string previous
function lfs.setmode(file, mode) end

return lfs
