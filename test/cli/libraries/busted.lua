local lfs = require "lfs"

describe("a suite #fast", function()
  local calls
  before_each(function() calls = spy.new(function() end) end)

  it("passes", function()
    calls(1, { 2 })
    assert.spy(calls).was.called_with(1, match.is_table())
    assert.are.equal("directory", lfs.attributes("spec", "mode"))
  end)
  it("fails", function() assert.are.same({ 1, { 2 } }, { 1, { 3 } }) end)
  it("raises an error", function() error("no luck") end)
  pending("is not written")

  insulate("with a stub", function()
    it("finds no file", function()
      stub(lfs, "attributes").returns(nil)
      assert.is_nil(lfs.attributes "spec")
      assert.has_error(function() lfs.dir "none" end, "cannot open none: No such file or directory")
    end)
  end)
end)
