// node friends_kuzu.js FOLDER EDGES PEOPLE QUESTIONS: what friends.sql does, by Kuzu on one thread.
// QUESTIONS is JSON: [name, start, depth, times] for each.  Prints rows (name, value).
const kuzu = require("kuzu");

async function main(folder, edges, people, questions) {
    const database = new kuzu.Database(`${folder}/friends`);
    const connection = new kuzu.Connection(database, 1);
    const run = async (query) => (await connection.query(query)).getAll();

    await run("CREATE NODE TABLE person(id INT32 PRIMARY KEY)");
    await run("CREATE REL TABLE knows(FROM person TO person)");
    await run(`COPY person FROM (UNWIND range(1, ${people}) AS id RETURN CAST(id AS INT32))`);
    await run(`COPY knows FROM '${edges}' (header = false)`);
    await run("CHECKPOINT");

    // SHORTEST is Kuzu's breadth-first search.  Counting distinct ends of [:knows*1..n], or of a chain
    // of MATCH ... WITH DISTINCT, takes several times as long at every depth.
    for (const [name, start, depth, times] of JSON.parse(questions)) {
        const statement = await connection.prepare(
            `MATCH (:person {id: ${start}})-[:knows* SHORTEST 1..${depth}]->(:person) RETURN count(*) AS people`);
        const counts = new Set();
        let best = Infinity;
        for (let i = 0; i < times; i++) {
            const began = performance.now();
            const [row] = await (await connection.execute(statement)).getAll();
            best = Math.min(best, (performance.now() - began) / 1000);
            counts.add(row.people);
        }
        console.log(`${name}\t${best}\n${name} result\t${counts.size === 1 ? [...counts][0] : "unstable"}`);
    }
}

main(...process.argv.slice(2));
