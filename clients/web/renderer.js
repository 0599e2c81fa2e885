// Draws points with WebGL 2.
import { compose, times } from "./geometry.js";
import { GROUND, channels } from "./palette.js";
import { POINT_FRAGMENT, POINT_VERTEX, SCREEN_FRAGMENT, SCREEN_VERTEX } from "./shaders.js";

const POINT_BYTES = 6;

/**
 * @typedef {{ buffer: WebGLBuffer | null, loaded: number }} Points each is three 16-bit shares of a cube
 * @typedef {object} Style
 * @property {string} colour or "" to colour by height
 * @property {number[]} heights the range that shades run over
 * @property {number} size in pixels, at the camera's target
 * @property {number} brightness
 * @property {boolean} inFront
 */

/**
 * @param {WebGL2RenderingContext} gl
 * @param {string} vertex
 * @param {string} fragment
 */
function link(gl, vertex, fragment) {
  const program = /** @type {WebGLProgram} */ (gl.createProgram());
  [vertex, fragment].forEach((source, i) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(i ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  });
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`${gl.getProgramInfoLog(program)}`);

  const names = [...(vertex + fragment).matchAll(/uniform .*?((?:\w+, )*\w+);/g)].flatMap((m) => m[1].split(", "));
  return { program, at: Object.fromEntries(names.map((name) => [name, gl.getUniformLocation(program, name)])) };
}

export class Renderer {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.points = link(gl, POINT_VERTEX, POINT_FRAGMENT);
    this.screen = link(gl, SCREEN_VERTEX, SCREEN_FRAGMENT);
    this.target = gl.createFramebuffer();
    /** @type {(WebGLTexture | null)[]} its colours and depths */
    this.textures = [];
  }

  /**
   * @param {Points} cloud
   * @param {Uint16Array} points
   */
  fill(cloud, points) {
    const gl = this.gl;
    cloud.buffer = cloud.buffer || gl.createBuffer();
    cloud.loaded = points.length / 3;
    gl.bindBuffer(gl.ARRAY_BUFFER, cloud.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, points, gl.STATIC_DRAW);
  }

  /**
   * Keeps only the first points, which are an even sample.
   * @param {Points} cloud
   * @param {number} count
   */
  trim(cloud, count) {
    if (cloud.loaded <= count) return;
    const gl = this.gl;
    const whole = cloud.buffer;
    Object.assign(cloud, { buffer: null, loaded: 0 });
    if (count > 0) {
      this.fill(cloud, new Uint16Array(3 * count));
      gl.bindBuffer(gl.COPY_READ_BUFFER, whole);
      gl.copyBufferSubData(gl.COPY_READ_BUFFER, gl.ARRAY_BUFFER, 0, 0, POINT_BYTES * count);
    }
    gl.deleteBuffer(whole);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    const gl = this.gl;
    Object.assign(gl.canvas, { width, height });
    this.textures.forEach((texture) => gl.deleteTexture(texture));
    this.textures = [gl.COLOR_ATTACHMENT0, gl.DEPTH_ATTACHMENT].map((attachment, unit) => {
      const texture = gl.createTexture();
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, texture);
      gl.texStorage2D(gl.TEXTURE_2D, 1, unit ? gl.DEPTH_COMPONENT24 : gl.RGBA8, width, height);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
      gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
      return texture;
    });
  }

  /** @param {number[]} size in the page's pixels */
  begin(size) {
    const gl = this.gl;
    const [width, height] = size.map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.target);
    if (!this.textures.length || gl.canvas.width !== width || gl.canvas.height !== height) this.resize(width, height);

    const [red, green, blue] = channels(GROUND);
    gl.viewport(0, 0, width, height);
    gl.clearColor(red, green, blue, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.useProgram(this.points.program);
    gl.enableVertexAttribArray(0);
  }

  /**
   * @param {Points} cloud
   * @param {number} count
   * @param {Transform} cube
   * @param {number[]} camera
   * @param {Style} style
   */
  draw(cloud, count, cube, camera, style) {
    const [gl, { at }, [low, high]] = [this.gl, this.points, style.heights];
    gl.uniformMatrix4fv(at.clipFromPoint, true, compose(camera, cube));
    gl.uniform4fv(at.heightFromPoint, times([...cube.slice(8, 11), cube[11] - low], 1 / (high - low)));
    gl.uniform4fv(at.colour, style.colour ? [...channels(style.colour), 1] : [0, 0, 0, 0]);
    gl.uniform1f(at.size, style.size * devicePixelRatio);
    gl.uniform1f(at.brightness, style.brightness);
    gl.uniform1f(at.nearer, style.inFront ? 0.3 : 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, cloud.buffer);
    gl.vertexAttribPointer(0, 3, gl.UNSIGNED_SHORT, true, POINT_BYTES, 0);
    gl.drawArrays(gl.POINTS, 0, count);
  }

  end() {
    const gl = this.gl;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.disable(gl.DEPTH_TEST);
    gl.disableVertexAttribArray(0);
    gl.useProgram(this.screen.program);
    gl.uniform1i(this.screen.at.depths, 1);
    gl.uniform1i(this.screen.at.reach, Math.round(devicePixelRatio));
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }
}
