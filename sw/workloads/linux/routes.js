// Makes a map of towns, sends it through JSON, finds the shortest routes and reports on them.
// Objects, arrays, methods, closures, strings, a regular expression, sorting and garbage.

var seed = 1;
function randomBelow(bound) {
  seed = seed * 16807 % 2147483647;
  return seed % bound;
}

function Heap(isBefore) {
  this.items = [];
  this.isBefore = isBefore;
}

Heap.prototype.push = function (item) {
  var items = this.items, at = items.length;
  while (at > 0 && this.isBefore(item, items[(at - 1) >> 1])) {
    items[at] = items[(at - 1) >> 1];
    at = (at - 1) >> 1;
  }
  items[at] = item;
};

Heap.prototype.pop = function () {
  var items = this.items, first = items[0], last = items.pop(), at = 0;
  if (items.length === 0) return first;
  for (var child = 1; child < items.length; child = 2 * at + 1) {
    if (child + 1 < items.length && this.isBefore(items[child + 1], items[child])) child++;
    if (!this.isBefore(items[child], last)) break;
    items[at] = items[child];
    at = child;
  }
  items[at] = last;
  return first;
};

function makeMap(towns) {
  var map = {};
  for (var i = 0; i < towns; i++) {
    var roads = [{to: 'town' + (i + 1) % towns, miles: 50}];
    while (roads.length < 4) roads.push({to: 'town' + randomBelow(towns), miles: 1 + randomBelow(40)});
    map['town' + i] = roads;
  }
  return map;
}

function distancesFrom(start, map) {
  var found = {}, queue = new Heap(function (a, b) { return a.miles < b.miles; });
  queue.push({town: start, miles: 0});
  while (queue.items.length > 0) {
    var next = queue.pop();
    if (next.town in found) continue;
    found[next.town] = next.miles;
    map[next.town].forEach(function (road) {
      if (!(road.to in found)) queue.push({town: road.to, miles: next.miles + road.miles});
    });
  }
  return found;
}

var digest = 0;
for (var round = 0; round < rounds; round++) {
  var found = distancesFrom('town0', JSON.parse(JSON.stringify(makeMap(60))));
  var towns = Object.keys(found).sort(function (a, b) {
    return found[a] - found[b] || (a < b ? -1 : 1);
  });
  if (towns.length !== 60) throw new Error('a town was not reached');
  var report = towns.map(function (town) { return town + '=' + found[town]; }).join(' ')
      .replace(/town(\d+)/g, '#$1');
  for (var i = 0; i < report.length; i++) digest = (digest * 31 + report.charCodeAt(i)) % 1000000007;
}
'duktape: ' + digest;
