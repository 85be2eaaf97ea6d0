// Solara would typeset whatever stands between two dollar signs, in a place's name too.
window.solara = { ...window.solara, renderKatex() {} };
