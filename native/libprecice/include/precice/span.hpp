#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio> // Programs that are written for preCICE rely on getting it.
#include <cstring>
#include <iterator>
#include <type_traits>
#include <utility>

namespace precice {

constexpr std::size_t dynamic_extent = SIZE_MAX;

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
  constexpr span<T, Count> subspan() const {
    return subspan(Offset, Count);
  }
  template <std::size_t Count> constexpr span<T, Count> first() const { return first(Count); }
  template <std::size_t Count> constexpr span<T, Count> last() const { return last(Count); }

private:
  T* start_ = nullptr;
  size_type count_ = 0;
};

#if __cplusplus >= 201703L
template <class T, std::size_t N> span(T (&)[N]) -> span<T, N>;
template <class Values>
span(Values&&) -> span<std::remove_pointer_t<decltype(std::declval<Values&>().data())>>;
#endif

template <class T, std::size_t N> constexpr span<T, N> make_span(T (&values)[N]) noexcept {
  return span<T, N>(values);
}

template <class Values>
constexpr auto make_span(Values&& values)
    -> span<typename std::remove_pointer<decltype(values.data())>::type> {
  return {values};
}

} // namespace precice
