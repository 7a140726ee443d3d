// Draws a graph in layers from top to bottom. The label of an arc is a box on its way.

const CHARACTER = 7.3, LINE = 15, GAP = 20, LABEL_LINES = 8, LABEL_WIDTH = 48;

function box(lines, kind) {
  const width = Math.max(...lines.map((line) => line.length * CHARACTER + 14), 2);
  const height = lines.length ? lines.length * LINE + 8 : 0;
  return { lines, kind, width, height, layer: 0, x: 0, above: [], below: [] };
}

function shortened(label) {
  const cut = (line) => (line.length > LABEL_WIDTH ? line.slice(0, LABEL_WIDTH - 1) + "…" : line);
  if (label.length <= LABEL_LINES) return label.map(cut);
  return [...label.slice(0, LABEL_LINES - 1).map(cut), `… ${label.length - LABEL_LINES + 1} more`];
}

// Marks the arcs that close a cycle, and returns the nodes so that all others lead forwards.
function topologicalOrder(nodes, arcs) {
  const leaving = groupBy(arcs, (arc) => arc.from), isOpen = new Map(), order = [];
  for (const root of nodes.keys()) {
    const stack = isOpen.has(root) ? [] : [[root, 0]];
    while (stack.length) {
      const top = stack.at(-1), arc = leaving.get(top[0])?.[top[1]++];
      isOpen.set(top[0], Boolean(arc));
      if (!arc) order.push(stack.pop()[0]);
      else if (isOpen.has(arc.to)) arc.isBack = isOpen.get(arc.to);
      else stack.push([arc.to, 0]);
    }
  }
  return order.reverse().map((id) => [nodes.get(id), leaving.get(id) ?? []]);
}

// Nodes take the even layers. Each arc gets a box in every layer that it crosses.
function assignLayers(graph) {
  const name = (id, kind) => (kind === "entry" || kind === "error" ? kind : `N${id}`);
  const nodes = new Map(graph.nodes.map(([id, kind]) => [id, box([name(id, kind)], kind)]));
  const order = topologicalOrder(nodes, graph.arcs), layers = [], routes = [];
  for (const [node, arcs] of order) {
    for (const arc of arcs.filter((arc) => !arc.isBack)) {
      nodes.get(arc.to).layer = Math.max(nodes.get(arc.to).layer, node.layer + 2);
    }
  }
  // Long arcs to one node share their way, as in a switch whose cases all break.
  const trunks = new Map();
  for (const [from, arcs] of order) {
    (layers[from.layer] ??= []).push(from);
    for (const arc of arcs) {
      const to = nodes.get(arc.to), direction = arc.isBack && to !== from ? -1 : 1;
      const label = { ...box(shortened(arc.label), "label"), arc, layer: from.layer + direction };
      (layers[label.layer] ??= []).push(label);
      const route = [from, label];
      let isJoined = false;
      for (let at = label.layer + direction; to !== from && at !== to.layer; at += direction) {
        const key = `${arc.to} ${at}`;
        isJoined = trunks.has(key);
        if (!isJoined) {
          trunks.set(key, { ...box([], "bend"), layer: at });
          (layers[at] ??= []).push(trunks.get(key));
        }
        route.push(trunks.get(key));
        if (isJoined) break;
      }
      routes.push({ arc, boxes: isJoined ? route : [...route, to], isJoined });
    }
  }
  for (const { boxes } of routes) {
    for (let index = 1; index < boxes.length; index++) {
      const [upper, lower] = [boxes[index - 1], boxes[index]].sort((a, b) => a.layer - b.layer);
      upper.below.push(lower);
      lower.above.push(upper);
    }
  }
  return { layers: layers.filter(Boolean), routes };
}

// Moves each box towards its neighbours on one side. Boxes that collide move as a group.
function align(layer, side) {
  for (const item of layer) {
    const others = item[side];
    if (others.length) item.x = others.reduce((sum, other) => sum + other.x, 0) / others.length;
  }
  const groups = [];
  for (const item of layer.sort((a, b) => a.x - b.x)) {
    let group = { items: [item], width: item.width + GAP, left: item.x - (item.width + GAP) / 2 };
    while (groups.length && groups.at(-1).left + groups.at(-1).width > group.left) {
      const before = groups.pop(), items = before.items.concat(group.items);
      const overlap = before.left + before.width - group.left;
      const left = before.left - (overlap * group.items.length) / items.length;
      group = { items, width: before.width + group.width, left };
    }
    groups.push(group);
  }
  for (let { items, left } of groups) {
    for (const item of items) {
      item.x = left + (item.width + GAP) / 2;
      left += item.width + GAP;
    }
  }
}

function layOut(graph) {
  const { layers, routes } = assignLayers(graph);
  for (const side of ["above", "below", "above", "below", "above"]) {
    for (const layer of side === "above" ? layers : [...layers].reverse()) align(layer, side);
  }
  let height = 0, left = 0, right = 0;
  for (const layer of layers) {
    const tallest = layer.reduce((most, item) => Math.max(most, item.height), 0);
    for (const item of layer) {
      item.y = height + tallest / 2;
      item.reach = item.lines.length ? item.height / 2 : tallest / 2;
      left = Math.min(left, item.x - item.width / 2);
      right = Math.max(right, item.x + item.width / 2);
    }
    height += tallest + GAP;
  }
  return { boxes: layers.flat(), routes, left: left - GAP, width: right - left + 2 * GAP, height };
}

function drawRoute({ arc, boxes, isJoined }) {
  const shift = (item) => (arc.isBack && item.lines.length ? 9 : 0);
  let path = "";
  for (let index = 1; index < boxes.length; index++) {
    const from = boxes[index - 1], to = boxes[index], sign = Math.sign(to.y - from.y);
    const isOut = boxes[0] === boxes[2] && index === 1 ? -1 : 1;
    const [x1, x2] = [from.x + isOut * shift(from), to.x + isOut * shift(to)];
    const [y1, y2] = [from.y + sign * from.reach, to.y - sign * to.reach], middle = (y1 + y2) / 2;
    path += `${from.lines.length ? "M" : "L"}${x1},${y1}C${x1},${middle} ${x2},${middle} ${x2},${y2}`;
  }
  const arrow = isJoined ? "none" : "url(#arrow)";
  return svg("path", { d: path, class: arc.isBack ? "back" : "", "marker-end": arrow });
}

function drawBox({ lines, kind, x, y, width, height, arc }) {
  const [left, top] = [x - width / 2, y - height / 2];
  return svg("g", { class: kind, click: () => arc && showPosition(arc.position) },
    arc && svg("title", {}, arc.label.join("\n")),
    svg("rect", { x: left, y: top, width, height, rx: arc ? 3 : 11 }),
    lines.map((line, index) => svg("text", { x: left + 7, y: top + LINE * (index + 1) }, line)));
}

function graphView(graphs, explanation) {
  const canvas = html("div", { class: "scroll" }), warning = html("strong");
  let picture, size;
  const zoom = (factor) => {
    size = size.map((length) => length * factor);
    fill(picture, { width: size[0], height: size[1] }, []);
  };
  const draw = (graph) => {
    const { boxes, routes, left, width, height } = layOut(graph);
    const arrow = { id: "arrow", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8, orient: "auto" };
    picture = svg("svg", { viewBox: `${left} -4 ${width} ${height}` },
      svg("marker", arrow, svg("path", { d: "M0,0L8,4L0,8z" })),
      routes.map(drawRoute), boxes.filter((item) => item.lines.length).map(drawBox));
    size = [width, height];
    zoom(1);
    warning.textContent = graph.whole ? "" : "Only the first part is drawn.";
    canvas.replaceChildren(picture);
    requestAnimationFrame(() => picture.querySelector("g")?.scrollIntoView({ inline: "center", block: "end" }));
  };
  const choice = html("select", { "aria-label": "Function", change: () => draw(graphs[choice.selectedIndex]) },
    graphs.map((graph) => html("option", {}, `${graph.name} (${graph.arcs.length} arcs)`)));
  choice.selectedIndex = Math.max(0, graphs.findIndex((graph) => graph.name === "main"));
  draw(graphs[choice.selectedIndex]);
  return html("div", { class: "column" },
    html("div", { class: "bar" }, choice,
      html("button", { click: () => zoom(1 / 1.4) }, "Zoom out"),
      html("button", { click: () => zoom(1.4) }, "Zoom in"),
      html("span", { class: "faint" }, explanation), warning),
    canvas);
}

