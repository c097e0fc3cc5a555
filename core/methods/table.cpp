#include <algorithm>

#include <fmt/core.h>

#include "core/methods/auto/auto.h"
#include "core/methods/bartels_conn/bartels_conn.h"
#include "core/methods/centers/centers.h"
#include "core/methods/complementarity_tree/bard_moore.h"
#include "core/methods/discretization/discretization.h"
#include "core/methods/exchange/exchange.h"
#include "core/methods/fb_trust_region/fb_trust_region.h"
#include "core/methods/global/global.h"
#include "core/methods/gqp/gqp.h"
#include "core/methods/kth_best/kth_best.h"
#include "core/methods/l1_penalty/l1_penalty.h"
#include "core/methods/local_reduction/local_reduction.h"
#include "core/methods/method.h"
#include "core/methods/murray_overton/murray_overton.h"
#include "core/methods/reaction_descent/reaction_descent_method.h"
#include "core/methods/semismooth_newton/semismooth_newton.h"
#include "core/model/input_error.h"
#include "core/model/kinds.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// A row of the table: a method, which refuses every kind of problem but those `taken`.
template <Method (*describe)(), Kinds taken = Kinds{}>
Method tableRow() {
  static const Method described = describe();
  Method method = described;
  method.refusal = [](const Problem& problem) {
    auto reason = described.refusal != nullptr ? described.refusal(problem) : std::nullopt;
    return reason ? reason : refusalOfKinds(problem, taken);
  };
  return method;
}

}  // namespace

std::span<const Method> allMethods() {
  static const std::vector<Method> methods = {
      // For any problem.
      tableRow<autoMethod, kAllKinds>(),
      tableRow<globalMethod, kAllKinds>(),
      // For bilevel problems.
      tableRow<reactionDescentMethod, kAllKinds>(),
      tableRow<fbTrustRegionMethod>(),
      tableRow<l1PenaltyMethod>(),
      tableRow<kthBestMethod>(),
      tableRow<complementarityTreeMethod>(),
      // For semi-infinite problems.
      tableRow<semismoothNewtonMethod>(),
      tableRow<reductionMethod>(),
      tableRow<exchangeMethod>(),
      tableRow<discretizationMethod>(),
      // For ℓ1 problems.
      tableRow<bartelsConnMethod>(),
      tableRow<murrayOvertonMethod>(),
      // For constrained problems.
      tableRow<gqpMethod>(),
      tableRow<centersMethod>(),
  };
  return methods;
}

const Method& methodNamed(std::string_view name) {
  const auto methods = allMethods();
  const auto found = std::ranges::find(methods, name, &Method::name);
  if (found != methods.end()) return *found;
  std::vector<std::string> names;
  for (const Method& method : methods) names.push_back(method.name);
  throw InputError(
      fmt::format("there is no method \"{}\"; the methods are {}", name, listInWords(names)));
}

}  // namespace bilevel
