// Prints the sums and sizes of spans that are made in every way.

#include <precice/span.hpp>

#include <vector>

namespace {

using Values = precice::span<const double>;

void sum(Values values) {
  double total = 0;
  for (const double value : values) {
    total += value;
  }
  std::printf("%g\n", total);
}

void count(std::size_t number) { std::printf("%zu\n", number); }

} // namespace

int main() {
  std::initializer_list<double> list{1, 2, 3};
  std::array<double, 3> array{{1, 2, 3}};
  const std::vector<int> ids{4, 5, 6};
  sum(list);
  sum(std::initializer_list<double>{1, 2, 3});
  sum({1.0, 2.0, 3.0});
  sum({array.data(), 2});
  sum({});
  count(precice::span<const int>{ids.data(), 3}.size());
  count(precice::make_span(list).size());

  const auto fixed = precice::make_span(array);
  count(precice::as_bytes(fixed).size());
  count(precice::as_writable_bytes(precice::span<double>(array)).size());
  sum({&precice::get<1>(fixed), 1});
  sum(fixed.subspan<1>());
  static_assert(std::tuple_size<decltype(fixed.subspan<1>())>::value == 2, "");
  static_assert(std::is_same<std::tuple_element<0, decltype(fixed.first<1>())>::type, double>(),
                "");
  static_assert(decltype(precice::make_span(fixed))::extent == 3, "");
  static_assert(!std::is_constructible<precice::span<double>, decltype(list)>(), "");
  static_assert(std::is_base_of<std::exception, std::runtime_error>(), "");
#if __cplusplus >= 201703L
  static_assert(std::is_same_v<decltype(precice::span(list)), Values>);
  static_assert(decltype(precice::span(array))::extent == 3);
  static_assert(decltype(precice::span(std::as_const(array)))::extent == 3);
  [[maybe_unused]] const auto [x, y, z] = fixed;
#endif
}
