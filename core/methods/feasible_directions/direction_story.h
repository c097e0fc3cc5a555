#pragma once

#include <string>

#include "core/methods/feasible_directions/feasible_directions.h"

// The steps of the phase I – phase II methods, as the views show them.
namespace bilevel {

/// An iterate, with what the methods know there.
struct ModelledPoint {
  Vector x;
  Vector values;  ///< f⁰, f¹, …
  BallModel model;
  CenterDirection centers;
};

Step directionStart(const Problem& problem, const ModelledPoint& start);
Step directionMove(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
                   double length, const ModelledPoint& to);
/// The first trial leads to where a function is undefined.
Step directionRejected(const Problem& problem, const ModelledPoint& from, const SearchPlan& search,
                       const Vector& trial);

/// Why a run ends at a point from which no step succeeds, and which is no KKT point.
std::string describeDeadEnd(const Problem& problem, const ModelledPoint& point);

}  // namespace bilevel
