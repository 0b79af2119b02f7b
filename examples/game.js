// A small game that Lua scripts: node examples/game.js
// Entities and vectors are JS classes, each mod has an environment, and each actor is a coroutine.
import { Lua, LuaError } from "neap";

class Vec {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }

  get length() {
    return Math.hypot(this.x, this.y);
  }

  plus(other, times = 1) {
    return new Vec(this.x + other.x * times, this.y + other.y * times);
  }
}

class Entity {
  stats = { hp: 10 };
  bag = [];
  sessionKey = "not for mods";

  constructor(name, pos) {
    this.name = name;
    this.pos = pos;
  }

  hit(damage) {
    if (damage > 5) throw new LuaError("too much damage", { value: { most: 5 } });
    this.stats.hp -= damage;
  }
}

class Monster extends Entity {}

const MODS = {
  hero: `
    local json = require "neap.json"
    function act(self)
      while self.pos ~= rules.exit do
        self.pos = self.pos + Vec(1, 0)
        table.insert(self.bag, "coin")
        coroutine.yield("walks to " .. tostring(self.pos))
      end
      return "leaves with " .. table.concat(self.bag, ", ")
    end
    function save(self)
      return json.encode { hp = self.stats.hp, coins = #self.bag, quest = json.null, flags = json.object {} }
    end`,
  wolf: `
    function act(self)
      for other in near(self, 2) do
        local _, refusal = pcall(other.hit, other, 99)
        other:hit(refusal.most)
        coroutine.yield(("bites %s, down to %d"):format(other.name, other.stats.hp))
      end
      self.stats.hp = self.stats.hp + 1
      return "rests"
    end`,
  cheat: `
    function act(self)
      coroutine.yield(select(2, pcall(function() rules.maxCoins = 99 end)))
      coroutine.yield(select(2, pcall(function() string.format = nil end)))
      coroutine.yield("sees " .. tostring(save) .. " and " .. tostring(self.sessionKey))
      while true do end
    end`,
};

const lua = new Lua({ json: true, limits: { memory: 16 << 20, fuel: 1e6, cpu: 5000 } });
const VecClass = lua.defineClass(Vec, {
  members: ["x", "y", "length"],
  construct: true,
  operators: {
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.plus(b, -1),
    eq: (a, b) => a.x === b.x && a.y === b.y,
    tostring: (v) => `(${v.x}, ${v.y})`,
  },
});
lua.defineClass(Entity, { members: ["name", "hit"], writable: ["pos", "stats", "bag"] });

const rules = { exit: new Vec(2, 0), maxCoins: 3 };
const entities = [
  new Entity("hero", new Vec(0, 0)),
  new Monster("wolf", new Vec(2, 1)),
  new Monster("cheat", new Vec(9, 9)),
];

function* near(entity, radius) {
  for (const other of entities) {
    if (other !== entity && other.pos.plus(entity.pos, -1).length <= radius) yield other;
  }
}

const actors = entities.map((entity) => {
  const env = lua.environment({ Vec: VecClass, rules: lua.view(rules), near });
  lua.run(MODS[entity.name], { env, name: entity.name });
  return { entity, env, mind: lua.coroutine(env.get("act")) };
});

while (actors.some(({ mind }) => mind.status !== "dead")) {
  for (const { entity, mind } of actors.filter(({ mind }) => mind.status !== "dead")) {
    try {
      console.log(`${entity.name}: ${mind.resume(entity).values[0]}`);
    } catch (error) {
      console.log(`${entity.name} is stopped: ${error.message}`);
    }
  }
}

const [hero] = actors;
const saved = hero.env.get("save")(hero.entity);
console.log("saved:", saved);
const restore = "local state = ... state.coins = state.coins + 1 return state";
console.log(
  "loaded:",
  JSON.stringify(lua.run(restore, { args: [JSON.parse(saved)], env: hero.env })),
);
lua.close();
