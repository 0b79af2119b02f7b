---@meta cjson

--- lua-cjson. A function for a setting changes it if it is given a value, and gives the one in force.
---@class cjson
local cjson = {}

---@type string
cjson._NAME = nil

---@type string
cjson._VERSION = nil

---@type userdata
cjson.null = nil

--- Encodes as `[]`. Do not add to it.
---@type table
cjson.empty_array = nil

--- A table with this metatable encodes as an array.
---@type table
cjson.array_mt = nil

--- An empty table with this metatable encodes as `[]`.
---@type table
cjson.empty_array_mt = nil

---@param value any
---@return string
function cjson.encode(value) end

--- Every number decodes to a float.
---@param text string
---@return any
function cjson.decode(text) end

--- Gives a module with settings of its own.
---@return cjson
function cjson.new() end

---@param convert? boolean|"on"|"off"
---@param ratio? integer
---@param safe? integer
---@return boolean convert
---@return integer ratio
---@return integer safe
function cjson.encode_sparse_array(convert, ratio, safe) end

---@param depth? integer
---@return integer
function cjson.encode_max_depth(depth) end

---@param depth? integer
---@return integer
function cjson.decode_max_depth(depth) end

---@param digits? integer
---@return integer
function cjson.encode_number_precision(digits) end

---@param setting? boolean|"on"|"off"|"null"
---@return boolean|"null"
function cjson.encode_invalid_numbers(setting) end

---@param setting? boolean|"on"|"off"
---@return boolean
function cjson.encode_keep_buffer(setting) end

---@param setting? boolean|"on"|"off"
---@return boolean
function cjson.decode_invalid_numbers(setting) end

---@param setting? boolean|"on"|"off"
---@return boolean
function cjson.encode_empty_table_as_object(setting) end

---@param setting? boolean|"on"|"off"
---@return boolean
function cjson.encode_escape_forward_slash(setting) end

---@param setting? boolean|"on"|"off"
---@return boolean
function cjson.decode_array_with_array_mt(setting) end

return cjson
