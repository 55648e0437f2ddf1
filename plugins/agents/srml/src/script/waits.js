// The members of Simulation that wait for resources, and for several things at once.
export default function ({ native, checked, checkedKeys, classOf, valuesOf }) {
  const named = resource => checked(resource, "String", "the name of the resource");
  const termsOf = (terms, types) => (terms === undefined ? {} : checkedKeys(terms, types, "the last argument", "a request"));
  const priorityIn = terms => termsOf(terms, { Priority: "Double" }).Priority ?? 0;
  const amountOf = amount => checked(amount, "Double", "the amount");

  class Hold {
    Release() { native.giveUp(this); }
  }

  // The waits that each promise of First, All or WaitFor is made of.
  const PARTS = Symbol("parts");

  function giveUp(wait) {
    if (wait[PARTS]) wait[PARTS].forEach(giveUp);
    else native.giveUp(wait);
  }

  function waitsIn(given, call) {
    const waits = given.length === 1 && Array.isArray(given[0]) ? [...given[0]] : given;
    if (waits.every(wait => wait instanceof Promise)) return waits;
    throw new TypeError(`${call} takes waits, with no await before them`);
  }

  function madeOf(waits, promise) {
    promise[PARTS] = waits;
    return promise;
  }

  // `result` makes what the promise gives from the value of the first wait to end, and that wait's place.
  function first(waits, result) {
    native.race(waits);
    let over = false;
    return madeOf(waits, new Promise((resolve, reject) => {
      const ending = (at, settle) => value => {
        if (over) return;
        over = true;
        waits.forEach((other, place) => place === at || giveUp(other));
        settle(value);
      };
      waits.forEach((wait, at) => wait.then(ending(at, value => resolve(result(value, at))), ending(at, reject)));
    }));
  }

  return {
    Request(resource, terms) {
      const { Priority = 0, Servers = 1, Keep = false } = termsOf(terms, { Priority: "Double", Servers: "Count", Keep: "Boolean" });
      return native.request(named(resource), Priority, Servers, Keep, new Hold());
    },
    Draw: (container, amount, terms) => native.draw(named(container), priorityIn(terms), amountOf(amount)),
    Fill: (container, amount, terms) => native.fill(named(container), priorityIn(terms), amountOf(amount)),
    Get: (store, filter, terms) => native.get(named(store), priorityIn(terms), filter == null ? null : checked(filter, "Function", "the filter")),
    Put(store, event, terms) {
      const place = classOf(event);
      return native.put(named(store), priorityIn(terms), place, ...valuesOf(event, place));
    },
    Usage(resource) {
      const [Capacity, Level, Waiting] = native.usage(named(resource));
      return { Capacity, Level, Waiting };
    },
    First: (...given) => first(waitsIn(given, "First"), (Value, Index) => ({ Index, Value })),
    All(...given) {
      const waits = waitsIn(given, "All");
      return madeOf(waits, Promise.all(waits));
    },
    WaitFor(wait, limit) {
      const waits = [...waitsIn([wait], "WaitFor"), native.Wait(checked(limit, "Double", "the limit of WaitFor(wait, limit)"))];
      return first(waits, (value, at) => (at < waits.length - 1 ? value ?? true : null));
    },
  };
}
