// Builds what scripts see: Event, Simulation and each item's This. It checks every value on its way
// to the native functions, so that a slip fails on the line that made it.
export default function (native, eventClasses, waits) {
  // What each is called, its test, and a result of `typeof` that is enough to pass.
  const TYPES = {
    Double: ["a number", value => typeof value === "number", "number"],
    Integer: ["a whole number", Number.isInteger],
    Boolean: ["true or false", value => typeof value === "boolean", "boolean"],
    String: ["text", value => typeof value === "string", "string"],
    Agent: ["an agent or null", value => typeof value === "bigint" || value === null, "bigint"],
    Count: ["a whole number of 0 or more", value => Number.isInteger(value) && value >= 0],
    Function: ["a function", value => typeof value === "function"],
    Object: ["an object", value => typeof value === "object" && value !== null],
  };

  function show(value) {
    if (typeof value !== "object" || value === null || value instanceof Error) return String(value);
    return JSON.stringify(value, (_, it) => {
      if (it instanceof Map || it instanceof Set) return [...it];
      return typeof it === "bigint" || (typeof it === "number" && !Number.isFinite(it)) ? String(it) : it;
    });
  }

  function checked(value, type, name) {
    if (TYPES[type][1](value)) return value;
    const found = typeof value === "string" ? `"${value}"` : show(value);
    throw new TypeError(`${name} must be ${TYPES[type][0]}, not ${found}`);
  }

  // An object that has no keys but those of `types`, each of its type.
  function checkedKeys(object, types, name, noun) {
    const keys = Object.keys(types);
    for (const key of Object.keys(checked(object, "Object", name))) {
      if (!keys.includes(key)) throw new TypeError(`${noun} has no "${key}"${native.suggest(key, keys)}`);
      checked(object[key], types[key], key);
    }
    return object;
  }

  // The prototype of an object with no properties but its own. It catches a misspelt name.
  function closed(base, owner, noun, names) {
    const refuse = name => {
      throw new TypeError(`${owner} has no ${noun} "${String(name)}"${native.suggest(String(name), names)}`);
    };
    const isProbe = name => typeof name !== "string" || name === "toJSON" || name === "then" || name in base;
    return new Proxy(base, {
      set: (_, name) => refuse(name),
      get: (_, name) => (isProbe(name) ? base[name] : refuse(name)),
    });
  }

  // Events

  const CLASS = Symbol("class");
  const classNames = eventClasses.map(([name]) => name);
  const classPlaces = new Map(classNames.map((name, place) => [name, place]));
  const classes = eventClasses.map(([name, fields, defaults], place) => {
    const names = ["Time", "Sender", ...fields.map(([field]) => field)];
    function Made(time, from, values) {
      this.Time = time;
      this.Sender = from;
      for (let at = 0; at < values.length; at++) this[fields[at][0]] = values[at];
    }
    Made.prototype = Object.create(closed(Object.create(Event.prototype), name, "Property", names), {
      [CLASS]: { value: place },
      EventClass: { value: name },
      time: { get() { return this.Time; }, set(time) { this.Time = time; } },
      // Setting one would otherwise be taken for a slip.
      ...Object.fromEntries(names.map(name => [name, { writable: true }])),
    });
    return { fields, defaults, Made };
  });

  function Event(name) {
    let place = classPlaces.get(checked(name, "String", "the class of an event")) ?? -1;
    if (place < 0) place = classNames.findIndex(it => it.toLowerCase() === name.toLowerCase());
    if (place < 0) throw new TypeError(`there is no EventClass "${name}"${native.suggest(name, classNames)}`);
    return new classes[place].Made(native.now(), null, classes[place].defaults);
  }

  function classOf(event) {
    const place = event?.[CLASS];
    if (place === undefined) throw new TypeError(`${show(event)} is no event; make one with new Event("Class")`);
    return place;
  }

  const valuesOf = (event, place) => classes[place].fields.map(field => checked(event[field[0]], field[1], field[0]));

  function sender(call, type, name) {
    const quick = TYPES[type][2];
    return (to, event) => {
      const place = classOf(event);
      const values = classes[place].fields.length > 0 ? valuesOf(event, place) : null;
      if (typeof to !== quick) checked(to, type, name);
      const time = typeof event.Time === "number" ? event.Time : checked(event.Time, "Double", "Time");
      return values ? call(to, place, time, ...values) : call(to, place, time);
    };
  }

  const broadcast = sender(native.broadcast, "Boolean", "the direction (true is up)");
  const sending = {
    SendEvent: sender(native.send, "String", "the name of the dispatcher"),
    PostEvent: sender(native.post, "String", "the name of the dispatcher"),
    ScheduleEvent: sender(native.schedule, "String", "the name of the sink"),
    BroadcastEvent: (event, up) => broadcast(up, event),
  };

  // Simulation

  const api = {
    get CurrentTime() { return native.now(); },
    get StartTime() { return native.startTime(); },
    get EndTime() { return native.endTime(); },
    get ItemID() { return native.itemId(); },
    get Id() { return native.id(); },
    get World() {
      const [Width, Height, Wrap] = native.area();
      return { Width, Height, Wrap };
    },
    ...sending,
    SendTo: sender(native.sendTo, "Agent", "the receiver"),
    SendToLinked: sender(native.sendToLinked, "String", "the name of the network"),
    NextStage: sender(native.nextStage, "String", "the name of the sink"),
    CancelEvent: number => native.cancel(checked(number, "Integer", "the number of the event")),
    Effective: native.effective,
    Die: native.die,
    Log: (...values) => native.log(values.map(show).join(" ").toWellFormed()),
    Hatch(changes = {}) {
      checked(changes, "Object", "the argument of Hatch");
      return native.hatch(Object.keys(changes), Object.values(changes));
    },
    SetLook(look) {
      checkedKeys(look, { Shape: "String", Color: "String", Size: "Double", Heading: "Double" }, "the argument of SetLook", "a look");
      native.look(look.Shape, look.Color, look.Size, look.Heading);
    },
  };

  Object.assign(api, waits({ native, checked, checkedKeys, classOf, valuesOf }));

  const ARGUMENTS = { agent: "Agent", count: "Count", steps: "Count", deal: "Function", turn: "Function" };
  for (const name of "group signal attribute population global layer network neighbourhood sink cause".split(" ")) {
    ARGUMENTS[name] = "String";
  }

  // The name in a signature such as "MoveTo x y", and what puts a check of the arguments before a function.
  // A rest argument or a loop would cost more than most calls do, so each number of arguments has its own way.
  function signed(signature) {
    const [name, ...parameters] = signature.split(" ");
    const types = parameters.map(it => ARGUMENTS[it] ?? "Double");
    const labels = parameters.map(it => `the ${it} of ${name}(${parameters.join(", ")})`);
    const [A, B, C] = types.map(type => TYPES[type][2]);
    const check = (...given) => types.forEach((type, at) => checked(given[at], type, labels[at]));
    const guards = [
      call => call,
      call => a => { if (typeof a !== A) check(a); return call(a); },
      call => (a, b) => { if (typeof a !== A || typeof b !== B) check(a, b); return call(a, b); },
      call => (a, b, c) => { if (typeof a !== A || typeof b !== B || typeof c !== C) check(a, b, c); return call(a, b, c); },
      call => (...given) => (check(...given), call(...given)),
    ];
    return [name, guards[parameters.length]];
  }

  const SIGNATURES = [
    "Position", "MoveTo x y", "MoveBy x y", "WalkRandomly", "RandomCell", "Spawn population x y",
    "Join group", "Leave group", "IsIn agent group", "PositionOf agent", "OffsetTo agent",
    "Here group", "Within group radius", "Around group reach", "Nearest group radius",
    "CountAt group x y", "CountAround group reach", "Take agent group signal", "TakeHere group signal",
    "Expose attribute value", "Exposed agent attribute",
    "Global global", "SetGlobal global value", "AddGlobal global amount",
    "Own attribute", "Give agent attribute amount", "TakeFrom agent attribute amount", "Ask agent signal deal",
    "IsEmpty x y", "TryMoveTo x y", "PathTo x y neighbourhood layer",
    "Links network", "LinksOf agent network", "Link network agent weight", "Unlink network agent", "RouteTo agent network",
    "Every period turn", "Wait time", "Receive sink", "EndOf agent", "Interrupt agent cause", "Exponential mean", "Normal mean deviation",
  ];
  for (const [name, guard] of SIGNATURES.map(signed)) api[name] = guard(native[name]);

  // A chain such as Others(group).Here().One() holds a list that says what is meant. Each of `starts`
  // makes one, each of `steps` makes another from it, and each of `ends` hands it to a native function.
  // A chain never changes, so one that is made from no more than a name is kept for the next time.
  const [MEANT, NEXT] = [Symbol("meant"), Symbol("next")];
  const MOST_KEPT = 100;
  function chain(owner, starts, steps, ends) {
    const prototype = {};
    const made = meant => ({ __proto__: prototype, [MEANT]: meant, [NEXT]: [] });
    for (const [signature, make] of Object.entries(starts)) {
      const [[name, guard], kept] = [signed(signature), new Map()];
      const start = guard((a, b) => made(make(a, b)));
      const keep = a => {
        const chain = start(a);
        if (kept.size < MOST_KEPT) kept.set(a, chain);
        return chain;
      };
      api[name] = make.length > 1 ? start : a => kept.get(a) ?? keep(a);
    }
    Object.entries(steps).forEach(([signature, make], place) => {
      const [name, guard] = signed(signature);
      const check = guard(() => {});
      prototype[name] = make.length > 1
        ? function (a, b) { return check(a, b), made(make(this[MEANT], a, b)); }
        : function () { return (this[NEXT][place] ??= made(make(this[MEANT]))); };
    });
    for (const signature of ends) {
      const [name, guard] = signed(signature);
      const [call, check] = [native[`${owner}.${name}`], guard(() => {})];
      prototype[name] = name === signature
        ? function () { return call(this[MEANT]); }
        : function (a) { return check(a), call(this[MEANT], a); };
    }
    Object.setPrototypeOf(prototype, closed({}, `${owner}(...)`, "member", Object.keys(prototype)));
  }

  chain("Others", { "Others group": group => [group, "", "", 0] }, {
    "Here": meant => [meant[0], "Here", "", 0],
    "Within radius": (meant, radius) => [meant[0], "Within", "", radius],
    "Near neighbourhood steps": (meant, around, steps) => [meant[0], "Near", around, steps],
    "Linked network": (meant, network) => [meant[0], "Linked", network, 0],
  }, ["Count", "All", "One", "Some count", "Values attribute", "Sum attribute", "Least attribute", "Greatest attribute"]);

  chain("Cells", {
    "Cells neighbourhood steps": (around, steps) => [around, steps, false, null],
    "AllCells": () => [null, 0, false, null],
  }, {
    "Empty": meant => [meant[0], meant[1], true, meant[3]],
    "ClearOf layer": (meant, layer) => [meant[0], meant[1], meant[2], layer],
  }, ["All", "One", "Values layer", "Best layer"]);

  chain("Layer", { "Layer layer": layer => [layer, null, null] }, {
    "At x y": (meant, x, y) => [meant[0], x, y],
  }, ["Get", "Set value", "Add amount", "Take most", "TakeAll"]);

  Object.setPrototypeOf(api, closed({}, "Simulation", "member", Object.keys(api)));

  // Globals

  class Interrupt extends Error {
    constructor(cause, by, lost) {
      super(cause);
      Object.assign(this, { name: "Interrupt", Cause: cause, By: by, Lost: lost ?? null });
    }
  }

  const log = api.Log;
  Object.assign(globalThis, sending, { Event, Interrupt, Simulation: Object.freeze(api) });
  globalThis.console = { log, info: log, warn: log, error: log, debug: log };
  Math.random = native.random;
  for (const name of ["queueMicrotask", "Atomics", "SharedArrayBuffer"]) delete globalThis[name];
  const noClock = () => {
    throw new TypeError("scripts have no clock, so that runs repeat; use Simulation.CurrentTime");
  };
  globalThis.Date = Object.assign(function () { noClock(); }, { now: noClock });

  // Items

  // The prototype of the items of one class. Only a name that an item lacks gets as far as this.
  function watchful() {
    const [read, warned] = [new Set(), new Set()];
    const notice = (name, item, written) => {
      if (typeof name !== "string" || warned.has(name) || Object.getPrototypeOf(item) !== prototype) return;
      if (!written && (read.has(name) || name === "toJSON" || name === "then" || name in Object.prototype)) return;
      read.add(name);
      if (native.undeclared(name.toWellFormed(), written, new Error().stack)) warned.add(name);
    };
    const prototype = new Proxy({}, {
      get(base, name, item) {
        notice(name, item, false);
        return Reflect.get(base, name, item);
      },
      set(base, name, value, item) {
        notice(name, item, true);
        return Reflect.set(base, name, value, item);
      },
    });
    return prototype;
  }

  const prototypes = [];

  return {
    item(itemClass, properties, values) {
      const This = Object.create((prototypes[itemClass] ??= watchful()));
      properties.forEach(([name, type], at) => {
        const [quick, fits, label] = [TYPES[type][2], TYPES[type][1], `This.${name}`];
        Object.defineProperty(This, name, {
          enumerable: true,
          get: () => values[at],
          set: value => { values[at] = typeof value === quick || fits(value) ? value : checked(value, type, label); },
        });
      });
      return [This, values];
    },

    // Runs an item's scripts, and gives the function of each sink.
    start(program, This, sinks) {
      let scope;
      program.call(This, This, it => (scope = it));
      const find = name => {
        try {
          const found = scope(name);
          // A sink called Number must not be handled by the language's own function of that name.
          return typeof found === "function" && found !== globalThis[name] ? found : undefined;
        } catch {
          return undefined;
        }
      };
      return sinks.map(names => names.reduce((found, name) => found ?? find(name), undefined));
    },

    interrupt: (cause, by, lost) => new Interrupt(cause, by, lost),

    event: (place, time, from, ...values) => new classes[place].Made(time, from, values),
  };
}
