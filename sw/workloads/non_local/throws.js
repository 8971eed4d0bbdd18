// Throws and catches in many ways. duktape_script.c provides the native functions.
var ways = 0;
function way(name, body) {
  var result;
  try { result = body(); } catch (error) { result = 'caught ' + error; }
  print(name + ': ' + result);
  ways++;
}
function dive(depth) {
  if (depth === 0) throw new Error('bottom');
  return dive(depth - 1) + 1;
}

way('a number', function () { throw 42; });
way('deep', function () { return dive(40); });
way('by the interpreter', function () { return null.field; });
way('an unknown name', function () { return missing; });
way('by the compiler', function () { return eval('var x = (1 +;'); });
way('by the JSON parser', function () { return JSON.parse('{"a": [1, 2, {"b": }]}'); });
way('by the JSON writer', function () { var a = {}; a.b = [a]; return JSON.stringify(a); });
way('by the regexp compiler', function () { return new RegExp('(a(b[c'); });
way('by number formatting', function () { return (1.5).toFixed(200); });
way('by URI decoding', function () { return decodeURIComponent('%E0%A4%A'); });
way('by a native function', function () { return failNatively(7); });
way('from a getter', function () { return { get x() { throw 'getter'; } }.x; });
way('from a conversion', function () { return 1 + { valueOf: function () { throw 'valueOf'; } }; });
way('from a constructor', function () { return new (function () { dive(3); })(); });
way('from a proxy', function () { return new Proxy({}, { get: function () { throw 'trap'; } }).x; });
way('from a comparison', function () {
  var left = 12;
  return [5, 3, 9, 1, 7, 2, 8, 6].sort(function (a, b) { if (--left === 0) throw 'sort'; return a - b; });
});
way('from a replacement', function () {
  return 'abcd'.replace(/[a-d]/g, function (letter) { if (letter === 'c') throw letter; return letter; });
});
way('from a reviver', function () {
  return JSON.parse('[[[1, 2], 3]]', function (key, value) { if (value === 2) throw key; return value; });
});
way('through native frames', function () {
  function descend(depth) {
    return callThrough(function (text) { if (depth === 0) throw text; return descend(depth - 1); }, depth);
  }
  return descend(8);
});
way('into a native frame', function () {
  return callProtected(function () { failNatively(1); }) + ', ' + callProtected(function () { return 2.5; });
});
way('finally', function () {
  var trail = [];
  function level(n) { try { if (n === 0) throw 'x'; [n - 1].forEach(level); } finally { trail.push(n); } }
  try { level(6); } catch (error) { trail.push(error); }
  return trail.join('');
});
way('finally overrides', function () { try { throw 1; } finally { return 'returned'; } });
way('rethrown', function () {
  function wrap(n) { try { return n === 0 ? dive(0) : wrap(n - 1); } catch (error) { throw error + n; } }
  return wrap(5);
});
way('in a loop', function () {
  var sum = 0.5;
  for (var i = 0; i < 60; i++) {
    try { if (i % 3 === 0) continue; if (i % 3 === 1) throw i; sum *= 1.01; } catch (n) { sum += n; } finally { sum++; }
  }
  return sum.toFixed(4);
});
way('between coroutines', function () {
  var Thread = Duktape.Thread;
  var thread = new Thread(function (first) {
    try { Thread.yield(first + 1); } catch (error) { Thread.yield('got ' + error); }
    throw 'from the coroutine';
  });
  var trail = [Thread.resume(thread, 1), Thread.resume(thread, 'thrown in', true)];
  try { Thread.resume(thread); } catch (error) { trail.push(error); }
  return trail.join(', ');
});
way('from a finalizer', function () {
  var ran = false, object = {};
  Duktape.fin(object, function () { ran = true; throw 'ignored'; });
  object = null;
  Duktape.gc();
  return ran;
});
ways + ' ways';
