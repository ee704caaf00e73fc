#include "field.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "errors.hpp"

namespace awr {

namespace {

void check_ids(const Field& field, VertexIds vertices, const char* call) {
  const std::int32_t* end = vertices.ids + vertices.count;
  const std::int32_t* bad = std::find_if(vertices.ids, end, [&field](std::int32_t id) {
    return static_cast<std::size_t>(id) >= field.vertices;
  });
  if (bad != end) {
    throw UsageError(std::string(call) + "() was given the vertex id " + std::to_string(*bad) +
                     ", but the mesh \"" + field.mesh + "\" has " + std::to_string(field.vertices) +
                     " vertices. Pass the ids that set_mesh_vertices() returned.");
  }
}

std::size_t vertex(VertexIds vertices, std::size_t index) {
  return static_cast<std::size_t>(vertices.ids[index]);
}

} // namespace

WriteBuffer::WriteBuffer(Field field) : field_(std::move(field)) { resize(field_.vertices); }

void WriteBuffer::resize(std::size_t vertices) {
  field_.vertices = vertices;
  values_.resize(vertices * field_.components);
}

void WriteBuffer::write(VertexIds vertices, const double* values, double time) {
  check_ids(field_, vertices, "write_data");
  const std::size_t components = field_.components;
  const double* end = values + vertices.count * components;
  const double* bad = std::find_if(values, end, [](double x) { return !std::isfinite(x); });
  if (bad != end) {
    const auto index = static_cast<std::size_t>(bad - values) / components;
    throw UsageError("write_data() was given " + (std::isnan(*bad) ? "NaN" : to_text(*bad)) +
                     " for \"" + field_.data + "\" at vertex " +
                     std::to_string(vertex(vertices, index)) + " of the mesh \"" + field_.mesh +
                     "\", in the step from t=" + to_text(time) +
                     ". The solver has broken down: look at its input and its step size.");
  }
  for (std::size_t i = 0; i < vertices.count; ++i) {
    for (std::size_t c = 0; c < components; ++c) {
      values_[vertex(vertices, i) * components + c] = values[i * components + c];
    }
  }
  written_ = true;
}

void WriteBuffer::clear() {
  std::fill(values_.begin(), values_.end(), 0.0);
  written_ = false;
}

Writer::Writer(std::shared_ptr<WriteBuffer> buffer, std::shared_ptr<Mapping> mapping)
    : buffer_(std::move(buffer)), mapping_(std::move(mapping)) {
  if (mapping_ && mapping_->sources() != buffer_->field().vertices) {
    throw std::invalid_argument("A write mapping must start from the mesh that is written.");
  }
}

std::size_t Writer::size() const {
  return mapping_ ? mapping_->targets() * buffer_->field().components : buffer_->values().size();
}

void Writer::pack(double* out) const {
  const std::vector<double>& values = buffer_->values();
  if (!mapping_) {
    std::copy(values.begin(), values.end(), out);
    return;
  }
  const std::size_t components = buffer_->field().components;
  for (std::size_t target = 0; target < mapping_->targets(); ++target) {
    mapping_->apply(target, values.data(), components, out + target * components);
  }
}

Reader::Reader(Field field, std::size_t offset, std::shared_ptr<Mapping> mapping)
    : field_(std::move(field)), slice_{offset, (mapping ? mapping->sources() : field_.vertices) *
                                                   field_.components},
      mapping_(std::move(mapping)) {
  if (mapping_ && mapping_->targets() != field_.vertices) {
    throw std::invalid_argument("A read mapping must end on the mesh that is read.");
  }
}

void Reader::unpack(const double* exchanged, VertexIds vertices, double* out) const {
  check_ids(field_, vertices, "read_data");
  const std::size_t components = field_.components;
  for (std::size_t i = 0; i < vertices.count; ++i) {
    if (mapping_) {
      mapping_->apply(vertex(vertices, i), exchanged, components, out + i * components);
    } else {
      for (std::size_t c = 0; c < components; ++c) {
        out[i * components + c] = exchanged[vertex(vertices, i) * components + c];
      }
    }
  }
}

} // namespace awr
