#include "pumpsim/tlm/stimulus/corner_values.hpp"

namespace pumpsim {
namespace {

/// Long runs of zeros and ones make the ties and carries that uniform bits never do.
u64 corner_fraction(Random& random, unsigned width) {
  const u64 all = (u64{1} << width) - 1;
  const u64 run = all >> random.below(width);
  const u64 one = u64{1} << random.below(width);
  const u64 noise = random.next() & all;
  return random.pick<u64>(
      {0, 0, all, run, all ^ run, one, all ^ one, run ^ one, noise, noise, noise & ~run});
}

u64 corner_float(Random& random, unsigned exponent_width, unsigned fraction_width) {
  const i64 top = (i64{1} << exponent_width) - 1;
  const i64 bias = top / 2;
  const i64 near = random.between(-2, 2);
  const i64 exponent = random.pick<i64>(
      {0, top, 1, top - 1, bias + near, bias + near, bias + near, bias + random.between(-60, 60),
       bias + near + random.pick({31, 63}),           // the ends of the integer types
       bias + near + random.pick({-149, -126, 127}),  // the ends of single precision
       bias + near + random.pick({-bias, bias}) / 2,  // squares at the ends of the range
       random.between(0, top)});
  const u64 sign = random.below(2) << exponent_width;
  return (sign | std::clamp<i64>(exponent, 0, top)) << fraction_width |
         corner_fraction(random, fraction_width);
}

}  // namespace

u64 corner_integer(Random& random) {
  const u64 edge = u64{1} << random.pick({31, 32, 63});
  const u64 power = u64{1} << random.below(64);
  const u64 near = random.between(-2, 2);
  const u64 noise = random.next();
  const u64 value = random.pick<u64>(
      {0, 1, near, edge, edge + near, power + near, noise, noise, noise >> random.below(64)});
  return random.percent(40) ? -value : value;
}

u64 corner_double(Random& random) { return corner_float(random, 11, 52); }
u64 corner_single(Random& random) { return corner_float(random, 8, 23); }

}  // namespace pumpsim
