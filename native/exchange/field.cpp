#include "exchange/field.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "support/errors.hpp"

namespace awr {

namespace {

std::size_t vertex(VertexIds vertices, std::size_t index) {
  return static_cast<std::size_t>(vertices.ids[index]);
}

/// Checks the ids, and returns whether they are all vertices in order, as they mostly are.
bool check_ids(const Field& field, VertexIds vertices, const char* call) {
  std::uint32_t out_of_place = 0;
  const auto count = static_cast<std::uint32_t>(vertices.count); // A wider counter is much slower.
#pragma GCC unroll 4
  for (std::uint32_t i = 0; i < count; ++i) {
    out_of_place |= static_cast<std::uint32_t>(vertices.ids[i]) ^ i;
  }
  if (out_of_place == 0 && vertices.count == field.vertices) {
    return true;
  }
  for (std::size_t i = 0; i < vertices.count; ++i) {
    if (vertex(vertices, i) >= field.vertices) {
      throw UsageError(std::string(call) + "() was given the vertex id " +
                       std::to_string(vertices.ids[i]) + ", but the mesh \"" + field.mesh +
                       "\" has " + std::to_string(field.vertices) +
                       " vertices. Pass the ids that set_mesh_vertices() returned.");
    }
  }
  return false;
}

/// Has no branch in its loop: only a full exponent, plus one, carries into the sign bit.
bool all_finite(const double* values, std::size_t count) {
  constexpr std::uint64_t exponent = std::uint64_t{0x7ff} << 52;
  std::uint64_t carries = 0;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, values + i, sizeof bits);
    carries |= (bits & exponent) + (std::uint64_t{1} << 52);
  }
  return carries >> 63 == 0;
}

} // namespace

WriteBuffer::WriteBuffer(Field field) : field_(std::move(field)) { resize(field_.vertices); }

void WriteBuffer::resize(std::size_t vertices) {
  field_.vertices = vertices;
  values_.resize(vertices * field_.components);
  ended_.resize(values_.size());
}

void WriteBuffer::write(VertexIds vertices, const double* values, double time) {
  const bool whole = check_ids(field_, vertices, "write_data");
  const std::size_t components = field_.components;
  const std::size_t count = vertices.count * components;
  if (!all_finite(values, count)) {
    const double* bad = std::find_if(values, values + count, [](double x) { //
      return !std::isfinite(x);
    });
    const auto index = static_cast<std::size_t>(bad - values) / components;
    throw UsageError("write_data() was given " + (std::isnan(*bad) ? "NaN" : to_text(*bad)) +
                     " for \"" + field_.data + "\" at vertex " +
                     std::to_string(vertex(vertices, index)) + " of the mesh \"" + field_.mesh +
                     "\", in the step from t=" + to_text(time) +
                     ". The solver has broken down: look at its input and its step size.");
  }
  if (whole) {
    std::copy_n(values, count, values_.data());
  } else {
    if (!written_) {
      std::fill(values_.begin(), values_.end(), 0.0);
    }
    for (std::size_t i = 0; i < vertices.count; ++i) {
      for (std::size_t c = 0; c < components; ++c) {
        values_[vertex(vertices, i) * components + c] = values[i * components + c];
      }
    }
  }
  written_ = true;
}

void WriteBuffer::add(const double* values) {
  for (std::size_t i = 0; i < values_.size(); ++i) {
    values_[i] = written_ ? values_[i] + values[i] : values[i];
  }
  written_ = true;
}

const Field* WriteBuffer::skipped() const {
  for (const auto& input : inputs_) {
    if (input->skipped_) {
      return &input->field_;
    }
  }
  return skipped_ && inputs_.empty() ? &field_ : nullptr;
}

void WriteBuffer::end_step() {
  ended_.swap(values_);
  if (!written_) {
    std::fill(ended_.begin(), ended_.end(), 0.0);
  }
  skipped_ = !written();
  written_ = false;
}

Reader::Reader(Field field, std::shared_ptr<Mapping> mapping)
    : field_(std::move(field)), mapping_(std::move(mapping)) {
  if (mapping_ && mapping_->targets() != field_.vertices) {
    throw std::invalid_argument("A read mapping must end on the mesh that is read.");
  }
}

std::size_t Reader::width() const {
  return (mapping_ ? mapping_->sources() : field_.vertices) * field_.components;
}

void Reader::read(Stencil& stencil, VertexIds vertices, double* out) {
  const bool whole = check_ids(field_, vertices, "read_data");
  if (mapping_) {
    // Room for the stencil and the one before it, since a step reads at both its ends.
    cache_.resize(std::max(cache_.size(), stencil.terms().size() + 1));
    for (Stencil::Term& term : stencil.terms()) {
      term.values = mapped(*term.point);
    }
  }
  const std::size_t components = field_.components;
  if (whole) {
    stencil.evaluate(vertices.count * components, out);
  } else {
    const auto index = [=](std::size_t i) {
      return vertex(vertices, i / components) * components + i % components;
    };
    stencil.evaluate(vertices.count * components, index, out);
  }
}

const double* Reader::mapped(const TimePoint& point) {
  auto entry = std::find_if(cache_.begin(), cache_.end(),
                            [&point](const Mapped& known) { return known.stamp == point.stamp; });
  if (entry == cache_.end()) {
    entry = std::min_element(cache_.begin(), cache_.end(),
                             [](const Mapped& a, const Mapped& b) { return a.used < b.used; });
    entry->stamp = point.stamp;
    if (mapping_->scaled()) {
      mapping_->integrate(point.values.data(), field_.components, integrals_);
      mapping_->apply_scaled(point.values.data(), integrals_, entry->values);
    } else {
      mapping_->apply(point.values.data(), field_.components, entry->values);
    }
  }
  entry->used = ++uses_;
  return entry->values.data();
}

} // namespace awr
