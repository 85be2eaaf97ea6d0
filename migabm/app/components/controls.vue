<template>
  <div class="controls">
    <header>
      <h1>{{ about.title }} <small>{{ about.name && `against ${about.name}` }} on {{ about.world }}</small></h1>
      <p v-if="about.description">{{ about.description }}</p>
    </header>
    <div class="bar">
      <p v-if="about.caveat" class="caveat" role="note">{{ about.caveat }}</p>
      <div class="line">
        <select aria-label="Place" :value="state.area" @change="act(['pick', 'area', $event.target.value])">
          <option value="">{{ areas[0].areas[0].label }}</option>
          <optgroup v-for="(group, number) in areas.slice(1)" :key="number" :label="group.heading">
            <option v-for="area in group.areas" :key="area.value" :value="area.value">{{ area.label }}</option>
          </optgroup>
        </select>
        <output aria-label="Year on show">{{ state.year }}</output>
        <input type="range" aria-label="Year" step="1" :min="about.first" :max="about.last"
               :value="dragged || state.year" @input="dragged = $event.target.value"
               @change="move('go', Number($event.target.value))">
        <div class="buttons">
          <button :disabled="state.year === about.first" @click="move('step', -1)">Back</button>
          <button :disabled="atEnd" @click="move('step', 1)">Step</button>
          <button :disabled="atEnd" @click="play">{{ playing ? "Pause" : "Play" }}</button>
          <button :disabled="atEnd" @click="move('go', about.last)">To {{ about.last }}</button>
        </div>
      </div>
      <p v-if="state.message" role="alert">{{ state.message }}</p>
      <nav role="tablist">
        <button v-for="view in views" :key="view" role="tab" :aria-selected="String(view === state.view)"
                @click="act(['pick', 'view', view])">{{ view }}</button>
      </nav>
    </div>
  </div>
</template>

<script>
const PAUSE = 500;

module.exports = {
  data() {
    return { playing: false, timer: null, dragged: null };
  },
  computed: {
    atEnd() {
      return this.state.year === this.about.last;
    },
  },
  watch: {
    // Play asks for the next step only once the last has been answered, so slow steps do not pile up.
    state(now, before) {
      this.dragged = null;
      if (this.atEnd || now.message) {
        this.pause();
      } else if (this.playing && now.year !== before.year) {
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.act(["step", 1]), PAUSE);
      }
    },
  },
  methods: {
    move(action, value) {
      this.pause();
      this.act([action, value]);
    },
    play() {
      if (this.playing) {
        this.pause();
      } else {
        this.playing = true;
        this.act(["step", 1]);
      }
    },
    pause() {
      this.playing = false;
      clearTimeout(this.timer);
    },
  },
};
</script>
