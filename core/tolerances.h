#pragma once

/// The numbers that decide a verdict. Each is a share of a size of the problem's own, as
/// core/model/scaling derives them, so none depends on the user's units.
namespace bilevel::tolerance {

// Moves, as shares of a variable's size.

/// The *tiny move* that may explain a violated constraint or a tie. Local methods end about this
/// close to their limit, and no picture could show it.
inline constexpr double kTinyMove = 1e-7;
/// The same where a search must find the thing moved to: a best reply, or a design that meets a
/// `for all`. Such searches are nested, and lose a digit.
inline constexpr double kNestedMove = 1e-6;
/// What the engine's own descents leave, since they converge quadratically.
inline constexpr double kExactMove = 1e-9;
/// A few dozen units in the last place: what rounding does to a computed point.
inline constexpr double kRoundingMove = 1e-14;
/// Two solutions closer than this are one.
inline constexpr double kSamePoint = 1e-3;
/// A local solution is the best point within this distance.
inline constexpr double kNeighbourhood = 1e-2;
/// At a point where a variable is this many times its size, all sizes are derived again.
inline constexpr double kOutgrown = 256;
/// A variable with no bound that passes this many sizes has run off: its neighbouring doubles are
/// a thousandth of its size apart.
inline constexpr double kFarAway = 1e13;

// Values, as shares of what a function varies by over the variables' sizes.

/// Less than this prints as 0.
inline constexpr double kNoise = 1e-13;
/// Closer values are equal. It is also the gap of a proof, which intervals cannot close to 0.
inline constexpr double kSameValue = 1e-10;
/// A larger gain refutes a local solution, however short the move that brings it.
inline constexpr double kClearGain = 5e-5;
/// No tiny move explains more than this, even where multipliers grow without limit; and where
/// rounding is larger than this, doubles cannot tell.
inline constexpr double kMostExplained = 1e-4;

}  // namespace bilevel::tolerance
