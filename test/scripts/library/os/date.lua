-- os.date formats a time in UTC.
local time = 1709211909
print(os.date("!%Y-%m-%d %H:%M:%S", time), os.date("!%F %T", 0), os.date("!%F", -86400))
--> 2024-02-29 13:05:09 1970-01-01 00:00:00 1969-12-31
print(os.date("!%a %A %b %B %h", time)) --> Thu Thursday Feb February Feb
print(os.date("!%c", 86400 * 4)) --> Mon Jan  5 00:00:00 1970
print(os.date("!%x|%X|%D|%R|%r", time)) --> 02/29/24|13:05:09|02/29/24|13:05|01:05:09 PM
print(os.date("!%C %y %j %e %I %p %u %w %z %%", time)) --> 20 24 060 29 01 PM 4 4 +0000 %
print(os.date("!%U %W %V %G %g", 1609459200)) --> 00 00 53 2020 20
print(os.date("!%Ey %Od", time), os.date("!%n%t", time) == "\n\t", os.date("!", time) == "")
--> 24 29 true true
print(os.date("!%F", 1 << 33)) --> 2242-03-16
local t = os.date("!*t", time)
print(t.year, t.month, t.day, t.hour, t.min, t.sec, t.wday, t.yday, t.isdst)
--> 2024 2 29 13 5 9 5 60 false
print(pcall(os.date, "!%Q", time))
--> false bad argument #1 to 'os.date' (invalid conversion specifier '%Q')
print(pcall(os.date, "!%Ea", time))
--> false bad argument #1 to 'os.date' (invalid conversion specifier '%Ea')
print(pcall(os.date, "!%Y", 1.5))
--> false bad argument #2 to 'os.date' (number has no integer representation)
print(pcall(os.date, "!%Y", 1 << 60))
--> false date result cannot be represented in this installation

-- Leap days, the ends of centuries, and the ends of a format.
local DAY = 86400
print(os.date("!%F %j", 951782400), os.date("!%F %j", 951782400 + DAY), os.date("!%F %j", 978307199)) --> 2000-02-29 060 2000-03-01 061 2000-12-31 366
print(os.date("!%F %j", 4107542400 - DAY), os.date("!%F %j", 4107542400), os.date("!%F %j", -1)) --> 2100-02-28 059 2100-03-01 060 1969-12-31 365
local first, second = os.date("!*t", 1735689599), os.date("!*t\0ignored", 1 << 55)
first.extra = true
print(first.year, first.month, first.day, first.hour, first.min, first.sec, first.yday, first.wday, first.isdst) --> 2024 12 31 23 59 59 366 3 false
print(second.year, second.yday, second.extra, os.date("!*tx", 0), os.date("!*", 0), #os.date("!", 0)) --> 1141709097 164 nil *tx * 0
print(os.date(nil, 0) == os.date("%c", 0), #os.date(), #os.date(nil)) --> true 24 24
print(pcall(os.date, "day %E")) --> false bad argument #1 to 'os.date' (invalid conversion specifier '%E')
print(os.difftime(5, 7), os.difftime((1 << 60) + 1, 1 << 60), os.difftime(3.0, "1")) --> -2.0 1.0 2.0
