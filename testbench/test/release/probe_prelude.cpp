// The start of the probe: what the generated uses of a release's declarations are written in.
// They are compiled and linked, but never run.

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <type_traits>

namespace pumpsim::probe {

template <class Type>
using Named = Type;

/// An argument that is a `Type`, even where that cannot be made or moved.
template <class Type>
Type make() {
  std::abort();
}

template <class Type>
struct WithoutLength : std::type_identity<Type> {};
template <class Item, std::size_t kLength>
struct WithoutLength<std::array<Item, kLength>> {
  using type = std::array<typename WithoutLength<Item>::type, 1>;
};

template <class Type>
using Bare = typename WithoutLength<std::remove_cvref_t<Type>>::type;

template <class Type>
concept Writable = std::is_reference_v<Type> && !std::is_const_v<std::remove_reference_t<Type>>;

/// A table may grow, and a copy may become a reference to a constant.
template <class Now, class Released>
concept StillIs = std::same_as<Bare<Now>, Bare<Released>> &&(Writable<Now> || !Writable<Released>);

/// Initialises a field of this type, and of no other that it converts to.
template <class Field>
struct Only {
  template <std::same_as<std::remove_cv_t<Field>> Type>
  operator Type() const;
};
template <class Field>
struct Only<Field&> {
  operator Field&() const;
};

/// Whether a field at `offset` is the next after one that ends at `end`.
template <class Field>
constexpr bool is_next(std::size_t end, std::size_t offset) {
  return std::is_reference_v<Field> || (offset >= end && offset - end < alignof(Field));
}

template <class Field>
constexpr std::size_t kFieldSize = std::is_reference_v<Field> ? sizeof(void*) : sizeof(Field);

}  // namespace pumpsim::probe

int sc_main(int /*argc*/, char** /*argv*/) { return 0; }
