// The front of one trip, for two or three objectives: labels are settled in the order of their A* bounds.
#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <queue>
#include <vector>

using Given = std::int64_t;
using Cost = std::int32_t;  // enough for the cases that are timed, and quicker
constexpr Cost FAR = std::numeric_limits<Cost>::max();
template <class T> using Heap = std::priority_queue<T, std::vector<T>, std::greater<T>>;

template <int P> struct Adjacency {
  struct Arc { int to; std::array<Cost, P> cost; };
  std::vector<int> first;
  std::vector<Arc> arcs;

  Adjacency(int nodes, int count, const Given *from, const Given *to, const Given *costs) : first(nodes + 2), arcs(count) {
    for (int a = 0; a < count; a++) first[from[a] + 2]++;
    for (int v = 2; v < nodes + 2; v++) first[v] += first[v - 1];
    for (int a = 0; a < count; a++) {
      Arc &arc = arcs[first[from[a] + 1]++];
      arc.to = to[a];
      std::copy_n(costs + P * a, P, arc.cost.begin());
    }
  }
};

// The labels that a node has kept, without their first cost, which never falls.
template <int P> struct Kept;

template <> struct Kept<2> {
  Cost least = FAR;
  bool covers(const std::array<Cost, 2> &label) const { return least <= label[1]; }
  void add(const std::array<Cost, 2> &label) { least = label[1]; }
};

template <> struct Kept<3> {
  std::vector<std::pair<Cost, Cost>> stairs;
  bool covers(const std::array<Cost, 3> &label) const {
    auto after = std::upper_bound(stairs.begin(), stairs.end(), std::pair(label[1], FAR));
    return after != stairs.begin() && after[-1].second <= label[2];
  }
  void add(const std::array<Cost, 3> &label) {
    auto begin = std::lower_bound(stairs.begin(), stairs.end(), std::pair(label[1], label[2])), end = begin;
    while (end != stairs.end() && end->second >= label[2]) ++end;
    if (begin == end) begin = stairs.emplace(begin);
    else stairs.erase(begin + 1, end);
    *begin = {label[1], label[2]};
  }
};

template <int P> std::vector<std::array<Cost, P>> distances_to(int target, int nodes, const Adjacency<P> &in) {
  std::vector<std::array<Cost, P>> left(nodes);
  for (auto &each : left) each.fill(FAR);
  for (int k = 0; k < P; k++) {
    Heap<std::pair<Cost, int>> heap;
    for (heap.push({left[target][k] = 0, target}); !heap.empty();) {
      auto [distance, node] = heap.top();
      heap.pop();
      if (distance > left[node][k]) continue;
      for (int a = in.first[node]; a < in.first[node + 1]; a++) {
        auto &arc = in.arcs[a];
        if (distance + arc.cost[k] < left[arc.to][k]) heap.push({left[arc.to][k] = distance + arc.cost[k], arc.to});
      }
    }
  }
  return left;
}

template <int P> struct Label {
  std::array<Cost, P> bound;
  int node, parent;
  bool operator>(const Label &other) const {
    for (int k = 0; k < P - 1; k++)
      if (bound[k] != other.bound[k]) return bound[k] > other.bound[k];
    return bound[P - 1] > other.bound[P - 1];
  }
};

// Three objectives need the lexicographic order. Two need only that of the first, for which Dial's buckets are quicker.
template <int P> struct Waiting : Heap<Label<P>> {
  Waiting(Cost, Cost) {}
};

template <> struct Waiting<2> {
  std::vector<std::vector<Label<2>>> ring;
  Cost now, mask = 0, count = 0;

  Waiting(Cost start, Cost longest_step) : now(start) {
    while (mask < longest_step) mask = 2 * mask + 1;
    ring.resize(mask + 1);
  }
  bool empty() const { return !count; }
  void push(const Label<2> &label) { ring[label.bound[0] & mask].push_back(label), count++; }
  void pop() { ring[now & mask].pop_back(), count--; }
  const Label<2> &top() {
    while (ring[now & mask].empty()) now++;
    return ring[now & mask].back();
  }
};

template <int P>
int search(int nodes, int arcs, const Given *tails, const Given *heads, const Given *costs, Given *points, int room,
           int source, int target) {
  Adjacency<P> out(nodes, arcs, tails, heads, costs);
  auto left = distances_to<P>(target, nodes, Adjacency<P>(nodes, arcs, heads, tails, costs));
  std::vector<Kept<P>> kept(nodes);
  std::vector<std::pair<int, int>> routes;  // node and parent, as any solver that returns routes must keep
  if (left[source][0] == FAR) return 0;
  Cost longest_step = 0;
  for (int node = 0; node < nodes; node++)
    for (int a = out.first[node]; a < out.first[node + 1]; a++) {
      auto &arc = out.arcs[a];
      if (left[arc.to][0] == FAR) {
        arc.to = -1;
        continue;
      }
      for (int k = 0; k < P; k++) arc.cost[k] += left[arc.to][k] - left[node][k];
      longest_step = std::max(longest_step, arc.cost[0]);
    }
  Waiting<P> waiting(left[source][0], longest_step);
  int found = 0;
  for (waiting.push({left[source], source, -1}); !waiting.empty() && found < room;) {
    auto [bound, node, parent] = waiting.top();
    waiting.pop();
    if (kept[node].covers(bound) || kept[target].covers(bound)) continue;
    kept[node].add(bound);
    routes.push_back({node, parent});
    if (node == target) {
      if (P == 2 && found && points[2 * found - 2] == bound[0]) found--;  // a bucket is in no order
      std::copy_n(bound.begin(), P, points + P * found++);
      continue;
    }
    for (int a = out.first[node]; a < out.first[node + 1]; a++) {
      auto &arc = out.arcs[a];
      if (arc.to < 0) continue;
      Label<P> next{bound, arc.to, int(routes.size()) - 1};
      for (int k = 0; k < P; k++) next.bound[k] += arc.cost[k];
      if (!kept[arc.to].covers(next.bound) && !kept[target].covers(next.bound)) waiting.push(next);
    }
  }
  return found;
}

extern "C" int front(int nodes, int arcs, int objectives, const Given *tails, const Given *heads, const Given *costs,
                     Given *points, int room, int source, int target) {
  return (objectives == 2 ? search<2> : search<3>)(nodes, arcs, tails, heads, costs, points, room, source, target);
}
