#pragma once

#include <concepts>
#include <type_traits>

#include "core/trace/run.h"

// The fields of a saved run, listed once for both writing and reading. `field(key, member)` may be
// missing from a file, and then keeps its default; `field.required(key, member)` may not.
// `field.unlessNaN` is for a number whose default is NaN, and `field.group` for a struct.
namespace bilevel::saved {

/// `Type`, const or not.
template <class Given, class Type>
concept Is = std::same_as<std::remove_const_t<Given>, Type>;

void describe(Is<Range> auto& range, auto& field) {
  field.required("lower", range.lower);
  field.required("upper", range.upper);
}

void describe(Is<Ball> auto& ball, auto& field) {
  field.required("centre", ball.centre);
  field.required("radius", ball.radius);
  field.required("norm", ball.norm);
  field("stretch", ball.stretch);
}

void describe(Is<NamedBall> auto& model, auto& field) {
  field("name", model.name);
  field.required("ball", model.ball);
}

void describe(Is<Arrow> auto& arrow, auto& field) {
  field("name", arrow.name);
  field.required("from", arrow.from);
  field.required("to", arrow.to);
}

void describe(Is<NamedNumber> auto& number, auto& field) {
  field("name", number.name);
  field.required("value", number.value);
}

void describe(Is<Activity> auto& activity, auto& field) {
  field.required("kind", activity.kind);
  field.required("index", activity.index);
  field("label", activity.label);
  field.required("value", activity.value);
  field.required("multiplier", activity.multiplier);
  field("allowed", activity.allowed);
  field.required("state", activity.state);
}

void describe(Is<TrackedIndex> auto& tracked, auto& field) {
  field.required("block", tracked.block);
  field.required("requirement", tracked.requirement);
  field.required("index", tracked.index);
  field.required("value", tracked.value);
  field.required("multiplier", tracked.multiplier);
  field.required("state", tracked.state);
}

void describe(Is<SearchNode::Trim> auto& trim, auto& field) {
  field.required("reason", trim.reason);
  field.required("kept", trim.kept);
}

void describe(Is<SearchNode> auto& node, auto& field) {
  field.required("id", node.id);
  field.required("parent", node.parent);
  field.required("fate", node.fate);
  field("branch", node.branch);
  field.unlessNaN("bound", node.bound);
  field("box", node.box);
  field("tight", node.tight);
  field("slack", node.slack);
  field("trims", node.trims);
}

void describe(Is<Step> auto& step, auto& field) {
  field.required("iteration", step.iteration);
  field.required("point", step.point);
  field("trial", step.trial);
  field.required("accepted", step.accepted);
  field("trust_region", step.trustRegion);
  field.required("objective", step.objective);
  field.required("violation", step.violation);
  field.required("residual", step.residual);
  field("activities", step.activities);
  field("indices", step.indices);
  field("arrows", step.arrows);
  field("models", step.models);
  field("numbers", step.numbers);
  field("phase", step.phase);
  field("restoring", step.restoring);
  field("degenerate", step.degenerate);
  field("headline", step.headline);
  field("reason", step.reason);
  field("node", step.node);
  field.unlessNaN("bound", step.bound);
  field("omitted_nodes", step.omittedNodes);
}

void describe(Is<Counterexample> auto& counterexample, auto& field) {
  field.required("point", counterexample.point);
  field.required("value", counterexample.value);
  field("requirement", counterexample.requirement);
}

void describe(Is<CheckReport> auto& check, auto& field) {
  field.required("passed", check.passed);
  field.required("level", check.level);
  field.required("violation", check.violation);
  field.required("follower_gap", check.followerGap);
  field("counterexample", check.counterexample);
  field("explanation", check.explanation);
}

void describe(Is<Finding> auto& finding, auto& field) {
  field.required("kind", finding.kind);
  field.required("point", finding.point);
  field.required("objective", finding.objective);
  field("method", finding.method);
  field("reason", finding.reason);
  field("check", finding.check);
  field("steps", finding.steps);
}

void describe(Is<Standing> auto& standing, auto& field) {
  field.required("optimality", standing.optimality);
  field("bound", standing.bound);
  field("better", standing.better);
  field("nodes", standing.nodes);
  field("explanation", standing.explanation);
}

void describe(Is<Values> auto& values, auto& field) {
  field("followers", values.followers);
  field("duals", values.duals);
  field("lets", values.lets);
}

void describe(Is<Result> auto& result, auto& field) {
  field.required("status", result.status);
  field.required("method", result.method);
  field.required("point", result.point);
  field.required("objective", result.objective);
  field.required("iterations", result.iterations);
  field.required("seconds", result.seconds);
  field("check", result.check);
  field.required("message", result.message);
  field("findings", result.findings);
  field.group("standing", result.standing);
  field.group("values", result.values);
}

void describe(Is<Settings> auto& settings, auto& field) {
  field.required("method", settings.method);
  field("options", settings.options);
  field("start", settings.start);
  field("max_iterations", settings.maxIterations);
  field("time_limit", settings.timeLimit);
  field.required("seed", settings.seed);
  field("threads", settings.threads);
}

void describe(Is<ProblemSource> auto& source, auto& field) {
  field.required("text", source.text);
  field("parameters", source.parameters);
  field("data_files", source.dataFiles);
}

}  // namespace bilevel::saved
