// What a reader of the open page could not see or reach, as a list of sentences.
() => {
  const faults = [];
  const root = document.documentElement;
  const name = (node) => `<${node.localName}> ${node.textContent.trim().replace(/\s+/g, " ").slice(0, 40)}`;
  if (root.scrollWidth > root.clientWidth) faults.push("the page overflows");
  for (const node of document.querySelectorAll("body *:not(math *)")) {
    const overflow = getComputedStyle(node).overflowX;
    if (overflow === "visible" || node.scrollWidth <= node.clientWidth + 1) continue;
    const hasBar = node.offsetHeight - node.clientHeight >= 4;
    const hasHint = parseFloat(getComputedStyle(node, "::before").height) >= 12;
    if (!["auto", "scroll"].includes(overflow)) faults.push(`clipped: ${name(node)}`);
    else if (!hasBar || !hasHint) faults.push(`scrolls without showing it: ${name(node)}`);
  }
  for (const image of document.images) {
    if (!image.naturalWidth) faults.push(`image not loaded: ${image.getAttribute("src")}`);
    else if (image.width < 0.75 * image.naturalWidth) faults.push(`image too small: ${image.getAttribute("src")}`);
  }
  for (const math of document.querySelectorAll("math")) {
    if (!math.getBoundingClientRect().width || math.textContent.includes("\\")) faults.push(`not typeset: ${name(math)}`);
  }
  for (const node of document.querySelectorAll("mfrac, msub")) {
    const [first, second] = [...node.children].map((child) => child.getBoundingClientRect());
    if (second.top <= first.top && second.bottom <= first.bottom) faults.push(`not laid out: ${name(node)}`);
  }
  return faults;
}
