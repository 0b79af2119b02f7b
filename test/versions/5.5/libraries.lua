local function problem(...) return (select(2, pcall(...)):gsub("^.-:%d+: ", "")) end

local list = table.create(100, 100)
list[1], list.name = "a", "b"
print(#list, next(table.create(3)), list.name) --> 1 nil b
print(problem(table.create, -1)) --> bad argument #1 to 'table.create' (out of range)
print(problem(table.create, 0, (1 << 31) - 1)) --> table overflow

print(utf8.offset("aé€", 3)) --> 4 6
print(utf8.offset("aé", 0, 3)) --> 2 3
print(utf8.offset("a", 2)) --> 2 2
print(utf8.offset("a", 3)) --> nil
print(math.pow, math.log10, math.ldexp(math.frexp(10))) --> nil nil 10.0
print(string.packsize "c4294967296i2") --> 4294967298
print(problem(load, "", "", "B")) --> bad argument #3 to 'load' (invalid mode)

print(collectgarbage("param", "pause", 99), collectgarbage("param", "pause")) --> 250 96
print(problem(collectgarbage, "setpause", 100)) --> bad argument #1 to 'collectgarbage' (invalid option 'setpause')
collectgarbage "incremental"
collectgarbage("param", "stepsize", 0)
print(collectgarbage "step") --> true

local function closing(finish)
  return coroutine.resume(coroutine.create(function()
    local _ <close> = setmetatable({}, { __close = finish })
    pcall(string.gsub, "a", "a", function() coroutine.close() end)
    print "never"
  end))
end
print(closing(function() io.write "closed " end)) --> closed true
print(closing(function() error(7) end)) --> false 7
print(select("#", coroutine.wrap(coroutine.close)())) --> 0
print(problem(coroutine.close)) --> cannot close main thread
