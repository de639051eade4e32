<template>
  <img
    class="picture"
    :src="source"
    alt="The animals, and their densities over the mean field"
    draggable="false"
    @mousedown.left="pressed"
  />
</template>

<script>
module.exports = {
  methods: {
    pressed(event) {
      const box = event.target.getBoundingClientRect();
      this.spot([(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height]);
    },
  },
};
</script>
