<template>
  <div class="downloads">
    <h2>Download</h2>
    <div class="buttons">
      <button v-for="name in files" :key="name" :disabled="waiting" @click="waiting = true; act(['download', name])">{{ name }}</button>
    </div>
    <p v-if="waiting" class="hint" role="status">Making the file …</p>
    <p class="hint">The what-if lives in this tab alone. Download the scenario to keep it.</p>
  </div>
</template>

<script>
module.exports = {
  data() {
    return { waiting: false };
  },
  watch: {
    answers() {
      this.waiting = false;
    },
    contents(bytes) {
      if (!bytes) return;
      const link = document.createElement("a");
      link.download = this.file_name;
      link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
      this.act(["saved"]);
    },
  },
};
</script>
