// Solara would typeset whatever stands between two dollar signs, in a place's name too.
window.solara = { ...window.solara, renderKatex() {} };

window.chartsLoaded = new Promise((resolve) => {
  const script = Object.assign(document.createElement("script"), { src: "/charts.js" });
  script.onload = () => resolve(window.migabmCharts);
  document.head.append(script);
});
