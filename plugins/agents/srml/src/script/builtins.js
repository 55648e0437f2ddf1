// Makes the language's own methods pay in steps for their loops, inside which the engine never asks
// whether to go on. Methods that call a function or fill new memory for each item pay already.
export default function (spend) {
  const { apply } = Reflect;
  const { isArray } = Array;
  const { max, min } = Math;
  const { indexOf: indexInList, forEach } = Array.prototype;
  const { indexOf: indexInText, lastIndexOf: lastIndexInText, slice: sliceText, startsWith } = String.prototype;

  const ITEMS_PER_STEP = 16;
  // Less work than this is not worth counting.
  const FEW = 256;
  // A list with no holes moves its items so many times faster than it visits them.
  const BLOCK_MOVE = 16;
  // A search for longer text than this can take as long as the product of the two lengths.
  const LONG_NEEDLE = 16;

  // An error must reach the script's own line through the functions that this file adds.
  Error.stackTraceLimit = 50;

  function pay(items) {
    // A script could catch an error thrown here. It cannot catch the engine's own, which this waits for.
    if (items > FEW && !spend(items / ITEMS_PER_STEP)) for (;;);
  }

  // `make` is given each original method, and gives the function that takes its place.
  function replace(owner, names, make) {
    for (const name of names) owner[name] = make(owner[name]);
  }

  // Has methods pay first for `cost(list, ...their arguments)` items, unless the list is short.
  function payFirst(owner, names, cost) {
    replace(owner, names, original => function (...given) {
      if (this?.length > FEW) pay(cost(this, ...given));
      return apply(original, this, given);
    });
  }

  // The place that an argument such as slice's names.
  function place(list, given, otherwise) {
    if (typeof given !== "number" || Number.isNaN(given)) return otherwise;
    return given < 0 ? max(list.length + given, 0) : min(given, list.length);
  }

  const span = (list, start, end) => place(list, end, list.length) - place(list, start, 0);
  const moved = (list, items) => (Math.floor(list.length / 2) in Object(list) ? items / BLOCK_MOVE : items);

  // A search pays afterwards, for the way that it went.
  function paySearches(owner) {
    replace(owner, ["indexOf"], original => function (...given) {
      const found = apply(original, this, given);
      if (this.length > FEW) pay((found < 0 ? this.length : found) - place(this, given[1], 0));
      return found;
    });
    replace(owner, ["lastIndexOf"], original => function (...given) {
      const found = apply(original, this, given);
      if (this.length > FEW) pay(place(this, given[1], this.length) - found);
      return found;
    });
  }

  // Lists

  const TypedArray = Object.getPrototypeOf(Uint8Array);
  for (const owner of [Array.prototype, TypedArray.prototype]) {
    const { indexOf } = owner;
    payFirst(owner, ["join", "toLocaleString", "reverse"], list => list.length);
    payFirst(owner, ["sort", "toSorted"], list => list.length * ITEMS_PER_STEP);
    payFirst(owner, ["fill", "copyWithin"], (list, _, start, end) => span(list, start, end));
    payFirst(owner, ["includes"], (list, wanted, start) => {
      const found = apply(indexOf, list, [wanted, place(list, start, 0)]);
      return span(list, start, found < 0 ? undefined : found);
    });
    paySearches(owner);
  }
  payFirst(TypedArray.prototype, ["set"], (list, source) => (isArray(source) ? source.length : source?.length / BLOCK_MOVE));
  payFirst(Array.prototype, ["slice"], span);
  payFirst(Array.prototype, ["shift", "unshift"], list => moved(list, list.length));
  payFirst(Array.prototype, ["splice"], (list, start) => moved(list, span(list, start)));

  function payForNested(outermost, levels) {
    for (const ahead = [[outermost, levels]]; ahead.length; ) {
      const [list, depth] = ahead.pop();
      pay(list?.length);
      if (depth >= 1) apply(forEach, list, [item => isArray(item) && ahead.push([item, depth - 1])]);
    }
  }

  replace(Array.prototype, ["concat"], original => function (...given) {
    for (const list of [this, ...given]) if (typeof list === "object") pay(list?.length);
    return apply(original, this, given);
  });
  replace(Array.prototype, ["flat"], original => function (depth = 1) {
    payForNested(this, depth);
    return apply(original, this, [depth]);
  });
  replace(Array.prototype, ["flatMap"], original => function (map, self) {
    pay(this?.length);
    const paying = (...given) => {
      const mapped = apply(map, self, given);
      if (isArray(mapped)) pay(mapped.length);
      return mapped;
    };
    return apply(original, this, [typeof map === "function" ? paying : map]);
  });

  // Iterators. The engine reads its own without a call, and so without a step.

  const counted = iterator => ({
    __proto__: Iterator.prototype,
    next: () => iterator.next(),
    return: () => iterator.return?.() ?? { done: true },
  });
  replace(Iterator.prototype, ["drop", "includes", "join"], original => function (...given) {
    return apply(original, counted(this), given);
  });
  replace(Math, ["sumPrecise"], original => numbers => original(counted(numbers[Symbol.iterator]())));

  // Text

  paySearches(String.prototype);
  payFirst(String.prototype, ["includes"], (text, needle, start) => {
    const found = typeof needle === "string" ? apply(indexInText, text, [needle, place(text, start, 0)]) : -1;
    return span(text, start, found < 0 ? undefined : found);
  });
  payFirst(String.prototype, ["split", "replace", "replaceAll", "isWellFormed"], text => text.length);
  payFirst(String.prototype, ["startsWith", "endsWith"], (text, part) => min(text.length, part?.length));
  replace(String.prototype, ["trim", "trimStart", "trimEnd"], original => function () {
    const trimmed = apply(original, this, []);
    if (this.length > FEW) pay(this.length - trimmed.length);
    return trimmed;
  });

  // Each place where a long needle starts to match may be compared to the needle's end.
  function payForNeedle(method, text, needle, from) {
    const start = apply(sliceText, needle, [0, LONG_NEEDLE]);
    const [find, step] = method === "lastIndexOf" ? [lastIndexInText, -1] : [indexInText, 1];
    const findsAll = method === "split" || method === "replaceAll";
    let at = findsAll || method === "replace" ? 0 : max(from ?? (step < 0 ? text.length : 0), 0);
    for (; at >= 0 && (at = apply(find, text, [start, at])) >= 0; at += step) {
      pay(needle.length);
      if (!apply(startsWith, text, [needle, at])) continue;
      if (!findsAll) return;
      at += needle.length - 1;
    }
  }

  for (const method of ["indexOf", "lastIndexOf", "includes", "split", "replace", "replaceAll"]) {
    replace(String.prototype, [method], search => function (...given) {
      if (this?.length > FEW && typeof given[0] === "string" && given[0].length > LONG_NEEDLE) {
        payForNeedle(method, this, given[0], given[1]);
      }
      return apply(search, this, given);
    });
  }
  replace(String, ["raw"], original => (...given) => {
    pay(given[0]?.raw?.length);
    return apply(original, String, given);
  });

  // JSON. A replacer is called for each value, and so takes a step.

  replace(JSON, ["parse"], original => (text, reviver) => {
    pay(text?.length);
    return original(text, reviver);
  });
  replace(JSON, ["stringify"], original => (value, replacer, indent) => {
    if (!isArray(replacer)) return original(value, typeof replacer === "function" ? replacer : (_, it) => it, indent);
    // A list of keys leaves no room for a function, so a trial goes first.
    const keys = replacer.map(String);
    original(value, function (key, it) {
      return key === "" || isArray(this) || apply(indexInList, keys, [key]) >= 0 ? it : undefined;
    });
    return original(value, replacer, indent);
  });
}
