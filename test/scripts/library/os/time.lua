-- os.time inverts os.date and normalises the table it is given.
local time = 1700000000
print(os.time(os.date("*t", time)) == time, math.type(os.time()), math.type(os.clock()))
--> true integer float
local noon = os.time({ year = 2021, month = 1, day = 15 })
print(os.date("%F %T", noon)) --> 2021-01-15 12:00:00
print(os.difftime(os.time({ year = 2021, month = 1, day = 16, hour = 13 }), noon)) --> 90000.0
local t = { year = 2023, month = 14, day = 30, hour = 12, min = -1, sec = 61 }
os.time(t)
print(t.year, t.month, t.day, t.hour, t.min, t.sec, t.wday, t.yday) --> 2024 3 1 12 0 1 6 61
print(pcall(os.time, { year = 2021, month = 1 })) --> false field 'day' missing in date table
print(pcall(os.time, { year = 2021, month = 1, day = 1.5 })) --> false field 'day' is not an integer
print(pcall(os.time, { year = 1 << 40, month = 1, day = 1 })) --> false field 'year' is out-of-bound
print(pcall(os.difftime, 1))
--> false bad argument #2 to 'os.difftime' (number expected, got no value)
local before = os.clock()
print(before >= 0, os.clock() >= before) --> true true
