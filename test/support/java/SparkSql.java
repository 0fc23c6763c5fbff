import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Runs the statements on each line of input, a JSON array, and answers with the last one's rows. Settings are system properties. */
public class SparkSql {
  public static void main(String[] args) throws Exception {
    SparkSession spark = SparkSession.builder().getOrCreate();
    ObjectMapper json = new ObjectMapper().enable(JsonWriteFeature.ESCAPE_NON_ASCII.mappedFeature());
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      Map<String, Object> answer;
      try {
        List<Row> rows = List.of();
        for (String statement : json.readValue(line, String[].class)) rows = spark.sql(statement).collectAsList();
        answer = Map.of("rows", rows.stream().map(SparkSql::texts).toList());
      } catch (Throwable error) {
        StringWriter trace = new StringWriter();
        error.printStackTrace(new PrintWriter(trace));
        answer = Map.of("error", trace.toString());
      }
      System.out.println("answer " + json.writeValueAsString(answer));
    }
    System.exit(0);
  }

  private static List<String> texts(Row row) {
    List<String> texts = new ArrayList<>();
    for (int at = 0; at < row.size(); at++) texts.add(row.isNullAt(at) ? null : row.get(at).toString());
    return texts;
  }
}
