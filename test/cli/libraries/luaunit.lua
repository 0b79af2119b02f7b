local lu = require "luaunit"

TestStack = {}

function TestStack:setUp() self.items = { 1, 2.5, "three" } end

function TestStack:testPasses()
  lu.assertEquals(table.remove(self.items), "three")
  lu.assertAlmostEquals(0.1 + 0.2, 0.3, 1e-12)
  lu.assertItemsEquals(self.items, { 2.5, 1 })
  lu.assertErrorMsgContains("attempt to compare", function() return 1 < self.items end)
  lu.assertNaN(0 / 0)
  lu.assertMinusZero(-0.0)
end

function TestStack:testFails() lu.assertEquals(self.items, { 1, 2.5, "four" }) end

function TestStack:testRaises() return self.missing.field end

function TestStack:testIsSkipped() lu.skip("not today") end

os.exit(lu.LuaUnit.run())
