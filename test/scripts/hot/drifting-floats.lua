-- Floats in a hot loop drift through every range while they escape.
-- heavy
local function drift(factor) --jit compiled, discarded
  local x, history, shared = 1.0, {}, nil
  local function publish(v) shared = v end --jit inlined
  for i = 1, 4000 do
    x = x * factor
    history[i] = x
    publish(x)
  end
  collectgarbage()
  for i = 2, 4000 do assert(history[i] == history[i - 1] * factor) end
  return history[300], history[1500], history[3300], shared
end
print(drift(1.001)) --> 1.3496564788045 4.4783313011816 27.067969705655 54.48913545428
print(drift(0.8125))
--> 8.851378152654e-28 5.433184791719e-136 2.6128823065466e-298 9.8813129168249e-324
print(drift(1.21875)) --> 5.9482417645074e+25 7.4463433890793e+128 3.29818287021e+283 inf
print(drift(-0.75))
--> 3.2989749474661e-38 3.9074649182149e-188 9.8813129168249e-324 9.8813129168249e-324
local count, last = 0, nil
for x = 1e-20, 2e-19, 5e-23 do count, last = count + 1, x end
print(count, last) --> 3800 1.9995000000001e-19
--jit compiled
