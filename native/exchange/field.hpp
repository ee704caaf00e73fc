#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "mapping/mapping.hpp"
#include "time/time_point.hpp"

namespace awr {

/// The vertices that a read or write names.
struct VertexIds {
  const std::int32_t* ids = nullptr;
  std::size_t count = 0;
};

/// One data on this rank's part of a mesh that the solver works on.
struct Field {
  std::string mesh;
  std::string data;
  std::size_t components = 1;
  std::size_t vertices = 0;
};

/// What the solver has written of a field.
class WriteBuffer {
public:
  explicit WriteBuffer(Field field);

  [[nodiscard]] const Field& field() const { return field_; }
  /// The values of the last step that has ended.
  [[nodiscard]] const std::vector<double>& values() const { return ended_; }

  /// Whether the step has written, or has nothing to write.
  [[nodiscard]] bool written() const { return written_ || field_.vertices == 0; }
  /// What the step has written so far.
  [[nodiscard]] std::vector<double> pending() const {
    return written_ ? values_ : std::vector<double>(values_.size());
  }

  /// For one that actions fill: the solver's own buffers, from which they start.
  void make_from(std::vector<std::shared_ptr<WriteBuffer>> inputs) { inputs_ = std::move(inputs); }
  /// The solver's field that the last step has left out of these values, if any.
  [[nodiscard]] const Field* skipped() const;

  void resize(std::size_t vertices);
  /// Stores all of the values or, if an id or a value is bad, none. `time` is for the message.
  void write(VertexIds vertices, const double* values, double time);
  /// Adds a value for each vertex to what the step has written.
  void add(const double* values);
  /// As in preCICE, a vertex that the step has left out counts as zero.
  void end_step();

private:
  Field field_;
  std::vector<double> values_; ///< Stale until the step's first write.
  std::vector<double> ended_;
  std::vector<std::shared_ptr<WriteBuffer>> inputs_;
  bool written_ = false;
  bool skipped_ = false;
};

/// The way from received time points to the solver's vertices.
class Reader {
public:
  /// Without a mapping, the solver reads the received values themselves.
  Reader(Field field, std::shared_ptr<Mapping> mapping);

  [[nodiscard]] const Field& field() const { return field_; }
  /// The number of values in a received time point.
  [[nodiscard]] std::size_t width() const;
  /// Evaluates a stencil at the named vertices. A time point is mapped once, however often it is
  /// read in a row.
  void read(Stencil& stencil, VertexIds vertices, double* out);

private:
  struct Mapped {
    std::uint64_t stamp = 0;
    std::uint64_t used = 0;
    std::vector<double> values;
  };

  const double* mapped(const TimePoint& point);

  Field field_;
  std::shared_ptr<Mapping> mapping_;
  std::vector<Mapped> cache_;
  std::uint64_t uses_ = 0;
  std::vector<double> integrals_;
};

} // namespace awr
