<template>
  <main class="view">
    <section v-for="(block, number) in blocks" :key="number" :class="{ wide: block.wide }" :aria-label="block.title">
      <h2 v-if="block.title">{{ block.title }}</h2>
      <p v-if="block.kind === 'text'" :role="block.alert ? 'alert' : null">{{ block.text }}</p>

      <label v-if="block.kind === 'choice'" class="choice">
        <span>{{ block.label }}</span>
        <select :aria-label="block.label" :value="block.value" @change="act(['pick', block.key, $event.target.value])">
          <option v-for="option in block.options" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
      </label>

      <p v-if="block.kind === 'table' && !block.rows.length" class="hint">None.</p>
      <table v-else-if="block.kind === 'table'">
        <tr v-if="block.header.length">
          <th v-for="(cell, column) in block.header" :key="column" :class="{ number: column >= block.left }">{{ cell }}</th>
        </tr>
        <tr v-for="(row, line) in block.rows" :key="line">
          <th scope="row" :style="block.depths ? { paddingLeft: block.depths[line] + 'em' } : {}">
            {{ row[0] }}
            <i v-for="(bar, run) in (block.bars || [])[line]" :key="run"
               :style="{ width: bar.width + '%', background: bar.colour }"></i>
          </th>
          <td v-for="(cell, column) in row.slice(1)" :key="column" :class="{ number: column + 1 >= block.left }">{{ cell }}</td>
        </tr>
      </table>

      <template v-if="block.kind === 'chart'">
        <p v-if="block.note" class="hint">{{ block.note }}</p>
        <div class="frame" :class="{ tall: block.tall }">
          <svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" :aria-label="block.title">
            <line v-for="tick in block.y" :key="'y' + tick.at" x1="0" x2="100" :y1="100 - tick.at" :y2="100 - tick.at"></line>
            <rect v-for="(box, at) in block.boxes" :key="'box' + at" v-bind="box.place"><title>{{ box.tip }}</title></rect>
            <polyline v-for="(line, at) in block.lines" :key="'line' + at" :class="line.style"
                      :points="line.points" :stroke="line.colour"></polyline>
          </svg>
          <span v-for="tick in block.x" :key="'x' + tick.at" class="x" :style="{ left: tick.at + '%' }">{{ tick.label }}</span>
          <span v-for="tick in block.y" :key="'y' + tick.at" class="y" :style="{ bottom: tick.at + '%' }">{{ tick.label }}</span>
        </div>
        <ul class="legend">
          <li v-for="entry in block.legend" :key="entry.label">
            <i :class="entry.style" :style="{ color: entry.colour }"></i>{{ entry.label }}
          </li>
        </ul>
      </template>

      <template v-if="block.kind === 'figure'">
        <img :src="block.source" :alt="block.text">
        <div class="buttons">
          <button v-for="name in block.files" :key="name" @click="act(['download', name])">{{ name }}</button>
        </div>
      </template>
    </section>
  </main>
</template>

<script>
module.exports = {
  mounted() {
    const narrow = window.matchMedia("(max-width: 560px)");
    narrow.onchange = () => this.act(["pick", "width", narrow.matches ? "narrow" : "wide"]);
    if (narrow.matches) narrow.onchange();
  },
};
</script>
