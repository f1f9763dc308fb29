/**
 * Numbers the nodes 0 to n-1 so that each comes after all that it depends on; nodes in a cycle share a number. This is
 * Tarjan's algorithm, without recursion and on typed arrays, so that a million records cost a few megabytes.
 *
 * @param starts Node i depends on `targets[starts[i]]` up to, but not including, `targets[starts[i + 1]]`.
 */
export function dependencyOrder(starts: Int32Array, targets: Int32Array): Int32Array {
  const size = starts.length - 1;
  const at = (array: Int32Array, index: number) => array[index] ?? 0;
  const [group, visited, low, nextEdge] = [
    new Int32Array(size).fill(-1),
    new Int32Array(size),
    new Int32Array(size),
    starts.slice(),
  ];
  const unassigned: number[] = [];
  let [visits, groups] = [0, 0];

  for (let root = 0; root < size; root++) {
    const path = visited[root] ? [] : [root];
    for (let node = path.at(-1); node !== undefined; node = path.at(-1)) {
      if (!visited[node]) {
        visited[node] = low[node] = ++visits;
        unassigned.push(node);
      }
      if (at(nextEdge, node) < at(starts, node + 1)) {
        const target = at(targets, at(nextEdge, node));
        if (!visited[target]) path.push(target);
        else {
          if (group[target] === -1) low[node] = Math.min(at(low, node), at(low, target));
          nextEdge[node] = at(nextEdge, node) + 1;
        }
        continue;
      }
      path.pop();
      if (low[node] !== visited[node]) continue;
      for (const member of unassigned.splice(unassigned.lastIndexOf(node))) group[member] = groups;
      groups++;
    }
  }
  return group;
}
