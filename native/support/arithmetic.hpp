#pragma once

#include <cfenv>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace awr {

/// While it lives, this thread rounds to nearest, keeps subnormal numbers and traps nothing,
/// whatever the solver has set.
class DefaultArithmetic {
public:
  DefaultArithmetic() : switched_(may_differ()) {
    if (switched_) {
      std::fegetenv(&solvers_);
      std::fesetenv(FE_DFL_ENV);
    }
  }
  ~DefaultArithmetic() {
    if (switched_) {
      std::fesetenv(&solvers_);
    }
  }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic(DefaultArithmetic&&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(DefaultArithmetic&&) = delete;

private:
  /// On x86, switching takes hundreds of cycles, and looking only a few.
  static bool may_differ() {
#ifdef __SSE2__
    return (_mm_getcsr() & ~unsigned{_MM_EXCEPT_MASK}) != unsigned{_MM_MASK_MASK};
#else
    return true;
#endif
  }

  bool switched_;
  std::fenv_t solvers_{};
};

} // namespace awr
