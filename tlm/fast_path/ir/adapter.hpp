#pragma once

#include <array>
#include <optional>
#include <type_traits>
#include <utility>

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

// Gives a member function the one signature that routines call.

namespace pumpsim::ir {

template <class Type>
Type from_bits(u64 bits) {
  if constexpr (std::is_pointer_v<Type>) {
    return reinterpret_cast<Type>(bits);  // NOLINT(performance-no-int-to-ptr)
  } else {
    return static_cast<Type>(bits);
  }
}

template <class Type>
u64 to_bits(Type value) {
  if constexpr (std::is_pointer_v<Type>) {
    return reinterpret_cast<uintptr_t>(value);
  } else {
    return static_cast<u64>(value);
  }
}

template <class Result>
Returned returned(Result result) {
  return {to_bits(result)};
}
/// A member that gives nothing makes the routine leave.
template <class Result>
Returned returned(std::optional<Result> result) {
  return result ? returned(*result) : Returned{0, Departure::wish()};
}

template <auto kMember, class Object, class Result, class... Arguments>
struct Adapter {
  static Returned call(void* object, u64 x, u64 y, u64 z) noexcept {
    try {
      return invoke(*static_cast<Object*>(object), {x, y, z},
                    std::index_sequence_for<Arguments...>());
    } catch (...) {
      return {0, new Departure{std::current_exception()}};  // NOLINT(bugprone-*-at-new)
    }
  }

  template <size_t... kIndex>
  static Returned invoke(Object& object, [[maybe_unused]] const std::array<u64, 3>& bits,
                         std::index_sequence<kIndex...> /*indices*/) {
    if constexpr (std::is_void_v<Result>) {
      (object.*kMember)(from_bits<Arguments>(bits[kIndex])...);
      return {};
    } else {
      return returned((object.*kMember)(from_bits<Arguments>(bits[kIndex])...));
    }
  }
};

template <auto kMember, class Object, class Result, class... Arguments>
Adapter<kMember, Object, Result, Arguments...> adapter_for(Result (Object::*)(Arguments...));
template <auto kMember, class Object, class Result, class... Arguments>
Adapter<kMember, Object, Result, Arguments...> adapter_for(Result (Object::*)(Arguments...) const);

/// `object` is of the very class that declares the member.
template <auto kMember, class Object>
Call call_of(Object& object) {
  using Adapted = decltype(adapter_for<kMember, std::remove_const_t<Object>>(kMember));
  return {&Adapted::call, const_cast<std::remove_const_t<Object>*>(&object)};
}

}  // namespace pumpsim::ir
