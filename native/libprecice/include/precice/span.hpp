#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio> // Programs that are written for preCICE rely on getting it.
#include <cstring>
#include <initializer_list>
#include <iterator>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

namespace precice {

constexpr std::size_t dynamic_extent = SIZE_MAX;

#if __cplusplus >= 201703L
using byte = std::byte;
#else
using byte = unsigned char;
#endif

/// A view of values that lie side by side, like std::span but for C++11.
/// Its two members, in this order, are part of the binary interface.
template <class T, std::size_t Extent = dynamic_extent> class span {
  /// Lets a constructor take elements that differ from ours by `const` at most.
  template <class Pointer>
  using If = typename std::enable_if<
      std::is_convertible<typename std::remove_pointer<Pointer>::type (*)[], T (*)[]>::value>::type;

public:
  using element_type = T;
  using value_type = typename std::remove_cv<T>::type;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using pointer = T*;
  using const_pointer = const T*;
  using reference = T&;
  using const_reference = const T&;
  using iterator = T*;
  using reverse_iterator = std::reverse_iterator<T*>;
  static constexpr size_type extent = Extent;

  constexpr span() noexcept = default;
  constexpr span(T* start, size_type count) noexcept : start_(start), count_(count) {}
  /// A template, so that a count of 0 is not taken for a null pointer.
  template <class U, class = If<U*>>
  constexpr span(T* start, U* stop) noexcept
      : start_(start), count_(static_cast<size_type>(stop - start)) {}
  template <std::size_t N> constexpr span(T (&values)[N]) noexcept : start_(values), count_(N) {}
  /// A list in braces lives to the end of the call. It is a template, so that {pointer, count} and
  /// the like are not taken for one.
  template <class U, class = If<const U*>>
  constexpr span(std::initializer_list<U> values) noexcept : span(values.begin(), values.size()) {}
  /// From a C string.
  template <class Letter, class = If<Letter*>,
            class = typename std::enable_if<std::is_same<const Letter, const char>::value>::type>
  span(Letter* const& text) noexcept
      : start_(text), count_(text == nullptr ? 0 : std::strlen(text)) {}
  /// From anything with data() and size(): a vector, an array, a string or another span.
  template <class Values, class = If<decltype(std::declval<Values&>().data())>,
            class = decltype(std::declval<Values&>().size())>
  constexpr span(Values& values)
      : start_(values.data()), count_(static_cast<size_type>(values.size())) {}
  template <class Values, class = If<decltype(std::declval<const Values&>().data())>,
            class = decltype(std::declval<const Values&>().size())>
  constexpr span(const Values& values)
      : start_(values.data()), count_(static_cast<size_type>(values.size())) {}

  constexpr T* data() const noexcept { return start_; }
  constexpr size_type size() const noexcept { return count_; }
  constexpr size_type size_bytes() const noexcept { return count_ * sizeof(T); }
  constexpr bool empty() const noexcept { return count_ == 0; }

  constexpr T& operator[](size_type index) const { return start_[index]; }
  constexpr T& front() const { return *start_; }
  constexpr T& back() const { return start_[count_ - 1]; }

  constexpr iterator begin() const noexcept { return start_; }
  constexpr iterator end() const noexcept { return start_ + count_; }
  reverse_iterator rbegin() const noexcept { return reverse_iterator(end()); }
  reverse_iterator rend() const noexcept { return reverse_iterator(begin()); }

  constexpr span<T> subspan(size_type offset, size_type count = dynamic_extent) const {
    return span<T>(start_ + offset, count == dynamic_extent ? count_ - offset : count);
  }
  constexpr span<T> first(size_type count) const { return subspan(0, count); }
  constexpr span<T> last(size_type count) const { return subspan(count_ - count); }
  template <std::size_t Offset, std::size_t Count = dynamic_extent>
  constexpr span<T, Count == dynamic_extent && Extent != dynamic_extent ? Extent - Offset : Count>
  subspan() const {
    return subspan(Offset, Count);
  }
  template <std::size_t Count> constexpr span<T, Count> first() const { return first(Count); }
  template <std::size_t Count> constexpr span<T, Count> last() const { return last(Count); }

private:
  T* start_ = nullptr;
  size_type count_ = 0;
};

namespace detail {

template <class Values> struct Extent : std::integral_constant<std::size_t, dynamic_extent> {};
template <class T, std::size_t N>
struct Extent<std::array<T, N>> : std::integral_constant<std::size_t, N> {};
template <class T, std::size_t N>
struct Extent<span<T, N>> : std::integral_constant<std::size_t, N> {};

template <class Byte, class T, std::size_t N>
using Bytes = span<Byte, N == dynamic_extent ? N : N * sizeof(T)>;

} // namespace detail

#if __cplusplus >= 201703L
template <class T, std::size_t N> span(T (&)[N]) -> span<T, N>;
template <class T> span(std::initializer_list<T>) -> span<const T>;
template <class Values, class T = std::remove_pointer_t<decltype(std::declval<Values&>().data())>>
span(Values&&) -> span<T, detail::Extent<std::decay_t<Values>>::value>;
#endif

template <class T, std::size_t N> constexpr span<T, N> make_span(T (&values)[N]) noexcept {
  return span<T, N>(values);
}

template <class Values>
constexpr auto make_span(Values&& values)
    -> span<typename std::remove_pointer<decltype(values.data())>::type,
            detail::Extent<typename std::decay<Values>::type>::value> {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

template <class T> constexpr span<const T> make_span(std::initializer_list<T> values) noexcept {
  return {values.begin(), values.size()};
}

template <class T, std::size_t N>
detail::Bytes<const byte, T, N> as_bytes(span<T, N> values) noexcept {
  return {reinterpret_cast<const byte*>(values.data()), values.size_bytes()};
}

template <class T, std::size_t N, class = typename std::enable_if<!std::is_const<T>::value>::type>
detail::Bytes<byte, T, N> as_writable_bytes(span<T, N> values) noexcept {
  return {reinterpret_cast<byte*>(values.data()), values.size_bytes()};
}

template <std::size_t Index, class T, std::size_t N> constexpr T& get(span<T, N> values) {
  return values[Index];
}

} // namespace precice

// A span of a fixed size can be unpacked like an array.
namespace std {

template <class T, size_t N>
struct tuple_size<precice::span<T, N>> : integral_constant<size_t, N> {};
template <class T> struct tuple_size<precice::span<T>>;
template <size_t Index, class T, size_t N> struct tuple_element<Index, precice::span<T, N>> {
  using type = T;
};

} // namespace std
