import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Failure } from "../../../shared/process/errors.js";
import { cached, cacheFolder, isCached } from "./cache.js";
import { INSTALL_MAVEN, missing } from "./missing-prerequisite.js";
import { findProgram } from "./programs.js";
import type { Progress } from "./progress.js";
import { runToEnd } from "./run-to-end.js";

const REMINDER_MS = 15_000;

export interface Download {
  title: string;
  cacheName: string;
  /** Each as group:artifact:version. */
  artifacts: readonly string[];
  /** A goal of Maven's dependency plugin, with its options. */
  goal: readonly string[];
  /** Runs after the download, before the folder is moved into the cache. */
  finish?: (output: string) => Promise<void>;
}

export function canFetch(download: Download): boolean {
  return isCached(download.cacheName) || findProgram("mvn") !== undefined;
}

/** The download's folder in the cache. Going through Maven respects the user's mirrors and proxies. */
export function fetchOnce(download: Download, progress: Progress): Promise<string> {
  const { title, cacheName, artifacts, goal, finish } = download;
  const { say, signal } = progress;
  return cached(
    cacheName,
    async (work, output) => {
      const maven = findProgram("mvn");
      if (!maven) throw missing(`${title} is fetched with mvn, which is not on PATH. ${INSTALL_MAVEN}`);
      await writeFile(join(work.path, "pom.xml"), pom(artifacts));
      say?.(`Fetching ${title} with Maven into ${cacheFolder()} (only this once)…`);
      const reminder = setInterval(() => say?.(`Still fetching ${title}…`), REMINDER_MS);
      try {
        await runToEnd(work, `fetch ${title}`, [maven, "-q", "-B", ...goal, `-DoutputDirectory=${output}`], signal);
      } catch (error) {
        // Report a failed download like a missing Maven: in both cases this machine cannot run the servers.
        throw error instanceof Failure && !signal?.aborted
          ? missing(error.message, "Check that Maven runs and can reach its repository.")
          : error;
      } finally {
        clearInterval(reminder);
      }
      await finish?.(output);
    },
    progress,
  );
}

function pom(artifacts: readonly string[]): string {
  const coordinates = (artifact: string): string => {
    const [group, name, version] = artifact.split(":");
    return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  };
  return `<project>
  <modelVersion>4.0.0</modelVersion>
  ${coordinates("pricestream:download:0")}
  <dependencies>${artifacts.map((each) => `<dependency>${coordinates(each)}</dependency>`).join("")}</dependencies>
</project>
`;
}
