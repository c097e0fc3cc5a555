#pragma once

#include <map>
#include <vector>

#include "core/geometry/level_set.h"

namespace bilevel {

/// Where a costly field is discontinuous, as far as the edges of its grid reveal it.
class Jumps {
 public:
  /// Finds the jumps of more than `least` between nodes at which the field is defined.
  Jumps(const SampledField& sampled, double least);

  /// The curves along which the field jumps, where `excess` ≤ 0 on both sides.
  [[nodiscard]] Polylines curves(const Field& excess) const;

  /// A cheap field that keeps the jumps sharp: the costly one in the cells that hold a jump, and
  /// elsewhere the bilinear interpolant of `nodeValues`. It refers to this object.
  [[nodiscard]] Field standIn(std::vector<double> nodeValues) const;

 private:
  /// Two close points with a jump between them.
  struct Gap {
    Vertex before;
    Vertex after;
  };

  Field field_;
  Grid grid_;
  std::vector<Gap> gaps_;
  std::map<int, std::vector<int>> gapsOfCell_;  // by the cell's lower left node
};

}  // namespace bilevel
