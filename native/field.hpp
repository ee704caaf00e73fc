#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "mapping.hpp"
#include "waveform.hpp"

namespace awr {

/// The vertices that a read or write names.
struct VertexIds {
  const std::int32_t* ids = nullptr;
  std::size_t count = 0;
};

/// One data on one of the solver's meshes.
struct Field {
  std::string mesh;
  std::string data;
  std::size_t components = 1;
  std::size_t vertices = 0;
};

/// What the solver has written of a field in the current step.
class WriteBuffer {
public:
  explicit WriteBuffer(Field field);

  [[nodiscard]] const Field& field() const { return field_; }
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  [[nodiscard]] bool written() const { return written_; }

  void resize(std::size_t vertices);
  /// Stores all of the values or, if an id or a value is bad, none. `time` is for the message.
  void write(VertexIds vertices, const double* values, double time);
  /// Starts a step. As in preCICE, a vertex that is not written then counts as zero.
  void clear();

private:
  Field field_;
  std::vector<double> values_;
  bool written_ = false;
};

/// The way from a write buffer to the values of an outgoing time point.
class Writer {
public:
  /// Without a mapping, the solver writes on the exchanged mesh itself.
  Writer(std::shared_ptr<WriteBuffer> buffer, std::shared_ptr<Mapping> mapping);

  [[nodiscard]] WriteBuffer& buffer() const { return *buffer_; }
  [[nodiscard]] std::size_t size() const;
  void pack(double* out) const;

private:
  std::shared_ptr<WriteBuffer> buffer_;
  std::shared_ptr<Mapping> mapping_;
};

/// The way from the values of an incoming time point to the solver's mesh.
class Reader {
public:
  /// Without a mapping, the solver reads on the exchanged mesh itself.
  Reader(Field field, std::size_t offset, std::shared_ptr<Mapping> mapping);

  [[nodiscard]] const Field& field() const { return field_; }
  [[nodiscard]] Slice slice() const { return slice_; }
  /// Picks the named vertices out of `exchanged`, which holds the values of `slice()`.
  void unpack(const double* exchanged, VertexIds vertices, double* out) const;

private:
  Field field_;
  Slice slice_;
  std::shared_ptr<Mapping> mapping_;
};

} // namespace awr
